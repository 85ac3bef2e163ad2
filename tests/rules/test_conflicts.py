from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

import cfd_core
from cfd_core import rules
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.budget import Budget
from cfd_core.model.project import Person, Role, StatedRule
from cfd_core.rules import conflicts
from cfd_core.rules.obstacles import obstacles
from cfd_core.solvers.search import find_conflict, minimal_conflict
from tests import brute_force
from tests.instances import make_project, random_instance, ruled_project, shared_file


def parts(instance):
    return [part for rule in instance.rules for part in rule.parts()]


@pytest.mark.slow
def test_a_conflict_is_a_smallest_one():
    sizes = set()
    instances = [random_instance(seed, items=4, rules=True) for seed in range(150)]
    for instance in instances + [as_instance(ruled_project(seed, items=4)) for seed in range(150)]:
        conflicting = not brute_force.allocations(instance)
        reason = cfd_core.solve(instance, "utilitarian", time_limit=300).reason
        assert reason.startswith("The rules clash") == conflicting
        if conflicting:
            found = minimal_conflict(instance, Budget(300))
            sizes.add(len(found.rules))
            assert found.smallest
            assert not brute_force.allocations(replace(instance, rules=found.rules))
            for fewer in combinations(parts(instance), len(found.rules) - 1):
                assert brute_force.allocations(replace(instance, rules=fewer))
    assert {1, 2, 3} <= sizes


def test_dropping_a_rule_drops_that_one_alone():
    for seed in range(60):
        project = ruled_project(seed)
        before = parts(as_instance(project))
        for rule in (rule for rule in before if rule.source != "people"):
            after = parts(as_instance(rules.without(project, rule)))
            assert len(after) == len(before) - 1
            assert {each.phrase(as_instance(project)) for each in before if each is not rule} == {
                each.phrase(as_instance(project)) for each in after
            }


def test_too_few_labs_are_proven_at_once_and_named_in_the_rules_own_words():
    grid = [(v, v + step) for v in range(100) for step in (1, 10) if v + step < 100]
    project = make_project(grid, [[1] * 100] * 3)
    items = [
        replace(item, attributes={"type": "lab"} if item.id in ("v7", "v93") else {})
        for item in project.items
    ]
    stated = StatedRule("total", where={"type": ("lab",)}, min=1), StatedRule("next_to", ("A", "B"))
    result = cfd_core.solve(replace(project, items=tuple(items), rules=stated), "egalitarian", time_limit=300)
    needs = [f"{name} needs at least 1 item whose type is lab" for name in "ABC"]
    assert result.status == "impossible"
    assert f"{needs[0]}, {needs[1]} and {needs[2]}, and no allocation can meet all of this." in result.reason


def small_instances():
    for seed in range(300):
        yield as_instance(replace(ruled_project(seed, items=4), pieces="any"))
        yield random_instance(seed, items=4, rules=True)
        path = ruled_project(seed, ("total", "levels", "diameter"), items=5)
        yield as_instance(edits.change_agent(path, "A", pinned=("v0", "v3")))
        sums = ruled_project(seed, ("total",), items=4)
        yield as_instance(replace(sums, rules=(*sums.rules, StatedRule("levels", max=1)), pieces="any"))


def test_the_rules_of_an_obstacle_allow_no_allocation():
    kinds = set()
    for instance in small_instances():
        for obstacle in obstacles(instance):
            assert not brute_force.allocations(replace(instance, rules=obstacle.rules)), obstacle.text
            kinds |= {type(rule).__name__ for rule in obstacle.rules}
    assert kinds == {
        "Pinned",
        "Forbidden",
        "AtLeast",
        "AtMost",
        "Levels",
        "Diameter",
        "NextTo",
        "Apart",
        "Seating",
        "Reserved",
    }


def test_a_conflict_is_found_by_a_search_that_proves_nothing_under_more_than_three_rules():
    def decide(instance, _steps):
        bundles = next(iter(brute_force.allocations(instance)), None)
        return bundles, bundles is not None or len(parts(instance)) <= 3

    searched = 0
    for seed in range(300):
        instance = as_instance(ruled_project(seed, ("total", "diameter", "next_to", "apart"), items=4))
        if found := conflicts.find(instance, decide, Budget(300))[0]:
            assert not brute_force.allocations(replace(instance, rules=found.rules))
            searched += len(parts(instance)) > 3 and not any(obstacles(instance))
    assert searched > 5


def phrases(result):
    assert result.status == "impossible"
    return [rule.phrase(result.instance) for rule in result.conflict]


def test_a_conflict_is_proven_whatever_unrelated_rules_there_are():
    labs, pair = (
        cfd_core.load(Path(__file__).parent / "faults" / f"{n}.json")
        for n in ("four-labs", "next-to-and-apart")
    )
    assert phrases(cfd_core.solve(labs, "egalitarian", time_limit=300)) == [
        "Robotics needs at least 4 rooms whose type is lab",
        "Robotics may be on at most 1 level",
    ]
    assert phrases(cfd_core.solve(pair, "proportional", time_limit=300)) == [
        "Robotics must be next to Vision",
        "Vision must not be next to Robotics",
    ]
    possible = replace(pair, rules=pair.rules[:-1])
    assert find_conflict(as_instance(possible), Budget(300)) is None
    far = edits.change_agent(possible, "Networks", pinned=(pair.items[0].id, pair.items[-1].id))
    close = replace(far, rules=(*far.rules, StatedRule("diameter", ("Networks",), max=1)))
    assert len(find_conflict(as_instance(close), Budget(300)).rules) == 3
    # Counting does not show that others' pins wall this one in.
    walled = replace(
        make_project([(v, v + 1) for v in range(39)], [[1] * 40] * 4),
        rules=(StatedRule("next_to", ("C", "D")),),
    )
    walled = edits.change_agent(edits.change_agent(walled, "A", pinned=("v0", "v9")), "B", pinned=("v5",))
    assert not any(obstacles(as_instance(walled)))
    assert find_conflict(as_instance(walled), Budget(300)).text == (
        "A must have v0 and v9, but B must have v5, which lies between them."
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [("levels", "Group 1 may be on at most 2 levels"), ("seats", "leave 50 of 758 people without a seat")],
)
def test_a_conflict_in_a_whole_building_is_named(name, words):
    result = cfd_core.solve(
        cfd_core.load(shared_file(f"bench/impossible-{name}.json")), "egalitarian", time_limit=300
    )
    assert result.status == "impossible" and words in result.reason


def test_a_result_does_not_tell_what_people_need():
    project = make_project([(v, v + 1) for v in range(11)], [[1] * 12] * 2)
    project = edits.change_item(project, "v0", attributes={"step_free": "yes"})
    people = tuple(Person(f"P{agent}", agent, "Head", {"step_free": ("yes",)}) for agent in "AB")
    project = replace(project, people=people, roles={"Head": Role(1)})
    assert "step_free" in next(obstacles(as_instance(project))).text
    result = cfd_core.solve(project, "egalitarian", time_limit=300)
    assert len(phrases(result)) == 2 and "step_free" not in result.reason
