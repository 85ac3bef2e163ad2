"""The public functions. Each wraps the one that the pages call with a Budget, for progress and Stop."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cfd_core.check import Report, check_within, concepts_to_check
from cfd_core.errors import InputError, quoted, within
from cfd_core.instances import as_instance, as_project
from cfd_core.model.allocation import from_names
from cfd_core.model.budget import DEFAULT_TIME_LIMIT, Budget
from cfd_core.model.instance import Instance
from cfd_core.model.project import Project
from cfd_core.model.result import Result
from cfd_core.planning import divide
from cfd_core.planning.plan import from_result
from cfd_core.planning.reserve import drawn_on_reserve
from cfd_core.planning.walks import check_with_walks
from cfd_core.solve import solve_within

Allocation = Mapping[str, Sequence[Any]]
File = str | os.PathLike[str]

VERSION = "2.0.0"
VERDICT_SECONDS = 5.0
"""The report and the workbook also say which other concepts are met, and finding out takes a search."""


def solve(
    source: Project | Instance,
    concept: str,
    *,
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    steps: bool = False,
) -> Result:
    """Find an allocation that meets `concept`, or prove that there is none, within `time_limit` seconds.

    A project's locks are kept. Without a `method`, the graph's class decides. One of the paper's methods,
    asked for by name, returns its own allocation unimproved; it still gives way to the general search if its
    table is too large. With `steps`, the paper's methods record what they do in `Result.steps`.
    """
    budget = Budget(time_limit, seed)
    if isinstance(source, Project):
        return divide.solve(source, concept, method=method, steps=steps, budget=budget)
    return solve_within(as_instance(source), concept, budget, method=method, steps=steps)


def check(
    source: Project | Instance,
    allocation: Allocation,
    *,
    concepts: Iterable[str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
) -> Report:
    """Judge `{agent: [items]}`: is it valid, and for each concept yes, no with a witness, or unknown."""
    named, instance = _as_text(allocation), as_instance(source)
    chosen = concepts_to_check(instance, [concepts] if isinstance(concepts, str) else concepts)
    bundles, budget = from_names(instance, named), Budget(time_limit, seed)
    if isinstance(source, Project):
        return check_with_walks(source, instance, bundles, budget, chosen)
    return check_within(instance, bundles, budget, chosen)


def recommend(
    source: Project | Instance,
    *,
    tolerance: float = 0.05,
    min_area: float | None = None,
    fresh: bool = False,
    max_people: int | None = None,
    use_reserve: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    cut: Iterable[str] | Mapping[str, Mapping[str, Any]] = (),
    replay: str | None = None,
) -> Result:
    """The most compact plan found whose worst-off agent is within `tolerance` of the fairest plan's.

    With a plan in hand, and unless `fresh`, it is the one with the fewest changes instead. `min_area` is the
    part of the area that her entitlement earns which each agent must get; None picks one that suits.
    With today's occupancy and no other plan in hand, it is the fairest of the plans that move the fewest
    people, or at most `max_people`.
    With `use_reserve`, the reserve first gives up the area that agents have since earned by growing.
    With the `replay` text of an earlier result, that search is repeated step for step, without a clock.
    The parcels in `cut` may be cut by straight lines; a mapping gives each its settings, such as `bearing`
    and `min_width`. The result's `project` then has the parts among its items.
    """
    if use_reserve and isinstance(source, Project):
        source = drawn_on_reserve(source)
    if cut:
        from cfd_core.planning.cuts.edits import mark_all

        source = mark_all(_project(source), cut)
    budget = Budget(time_limit, seed, replay=replay)
    return divide.recommend(
        source,
        tolerance=tolerance,
        min_area=min_area,
        fresh=fresh,
        max_people=max_people,
        replay=replay,
        budget=budget,
    )


def reallocate(
    source: Project | Instance,
    today: File | Allocation | None = None,
    *,
    max_moves: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    choose: Mapping[str, str] | None = None,
) -> Result:
    """The fairest plan within `max_moves` of today's occupancy, or else with the fewest moves that are valid.

    `today` is a file or `{agent: [items]}`, and by default the project's own. `choose` overrules the
    guesses about that file, as in `load`.
    """
    if isinstance(today, str | os.PathLike):
        from cfd_core.formats.allocation import read_allocation
        from cfd_core.formats.reading import Upload

        today, _ = read_allocation(_project(source), Upload.from_path(today).choosing(choose or {}))
    named = None if today is None else _as_text(today)
    return divide.reallocate(source, named, max_moves=max_moves, budget=Budget(time_limit, seed))


def save(project_or_result: Project | Instance | Result, path: File) -> None:
    """Write a project file (.json) or, by its ending, a hand-over file. A result becomes the plan in hand."""
    save_within(project_or_result, Path(path), Budget(VERDICT_SECONDS))


def save_within(source: Project | Instance | Result, path: Path, budget: Budget) -> None:
    from cfd_core.formats import project_file
    from cfd_core.formats.export import ending_of, export

    require_writable(path)
    with within(str(path)):
        project = _with_plan(source) if isinstance(source, Result) else _project(source)
        if path.suffix.lower() == ".json":
            data = project_file.dumps(project).encode()
        elif project.plan is None:
            raise InputError("the project has no plan to hand over. Save a result, or save as .json.")
        else:
            data = export(project, project.plan, ending_of(path.name), budget=budget)
    write(path, data)


def require_writable(path: Path) -> None:
    from cfd_core.formats.export import FORMATS, ending_of

    if ending_of(path.name).lower() not in (".json", *FORMATS):
        raise InputError(f"{path}: this kind of file cannot be written. Use .json, {', '.join(FORMATS)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")


def write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror}). Choose another place."
        ) from None


def _project(source: Project | Instance) -> Project:
    return source if isinstance(source, Project) else as_project(as_instance(source))


def _with_plan(result: Result) -> Project:
    if result.bundles is None:
        raise InputError(f"the result has no allocation to save. {result.reason}")
    return replace(result.project or as_project(result.instance), plan=from_result(result))


def _as_text(allocation: Allocation) -> dict[str, list[str]]:
    if not isinstance(allocation, Mapping):
        raise InputError(f"the allocation is {quoted(allocation)}. Give it as {{agent: [items]}}.")
    for agent, items in allocation.items():
        if isinstance(items, str) or not hasattr(items, "__iter__"):
            raise InputError(f"the bundle of {quoted(agent)} is {quoted(items)}. Give it as a list of items.")
    return {str(agent): [str(item) for item in items] for agent, items in allocation.items()}
