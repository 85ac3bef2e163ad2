"""Compact and steady plans on a real building and on real land: `python -m tests.benchmarks.recommend`.

The baseline of each row is the fairest plan of the same run, which takes no account of shape or of changes.
With `--release`, the same file then runs on that release's code, so it uses only names that both have.
"""

import argparse
import math
import os
import random
import re
import resource
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import cfd_core
from cfd_core.model import budget
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Agent
from cfd_core.planning.appraisal import appraise
from cfd_core.planning.compactness import site_of
from cfd_core.planning.leximin import score
from cfd_core.planning.plan import FAIREST, RECOMMENDED, origin_of
from cfd_core.solvers.search import warm_up
from tests.benchmarks.solver import shapes

SHARED = Path(__file__).parents[3] / "shared"
_PUBLISHED = """me-county 16 nm-county 17 id-county 10 wv-county 23 la-county 49 al-county 55 ar-county 33
ok-county 40 ms-county 34 ne-county 19 ia-county 33 ks-county 32 nh-tract 26 id-tract 17 me-tract 20
wv-tract 43 nm-tract 43 ne-tract 44 ut-tract 79 ms-tract 62 ar-tract 69 nv-tract 75"""
PUBLISHED = dict(re.findall(r"(\S+) (\d+)", _PUBLISHED))
"""The fewest cut links of a connected plan in any table of results by Validi and Buchanan."""


def with_other_groups(project, seed, count):
    """Groups of 8 to 30 who value area, and like the rooms near one spot more, with noise."""
    rng, agents = random.Random(seed), []
    for number in range(count):
        spot, values = rng.choice(project.items), {}
        for item in project.items:
            storeys = abs(int(item.levels[0]) - int(spot.levels[0]))
            liking = 0.8 + 0.8 * math.exp(
                -(math.dist((item.x, item.y), (spot.x, spot.y)) + 15 * storeys) / 40
            )
            values[item.id] = round(float(item.area) * liking * rng.uniform(0.8, 1.2))
        agents.append(Agent(f"Group {number + 1}", values, rng.choice((8, 10, 12, 16, 20, 24, 30))))
    return replace(project, agents=tuple(agents))


def projects():
    building = cfd_core.load(SHARED / "bench" / "dresden-building-18.json")
    yield "building", building
    yield "other-18", with_other_groups(building, 1, 18)
    yield "other-12", with_other_groups(building, 2, 12)
    yield "other-24", with_other_groups(building, 3, 24)
    land = cfd_core.load(SHARED / "data" / "land" / "epinay_cadastre_ZE.geojson", gap=15)
    by_area = {item.id: item.area for item in land.items}
    heirs = (Agent(f"Heir {i + 1}", by_area, Fraction(1, part)) for i, part in enumerate((2, 4, 8, 8)))
    land = replace(land, agents=tuple(heirs))
    yield "land", land
    priced = tuple(replace(item, attributes={"price": float(item.area)}) for item in land.items)
    yield "priced", in_one_piece(appraise(replace(land, items=priced), "price"))


def in_one_piece(project):
    return replace(project, pieces=1) if hasattr(project, "pieces") else project


def choices(result):
    return {name: choice.bundles for name, choice in origin_of(result.plan, result.instance).choices.items()}


def districts(folder, **options):
    """Shares within 0.5% of equal with the fewest cut links, stated as a rule and as money."""
    for path in sorted(folder.glob("*-*.json")):
        by_rule = cfd_core.load(path)
        by_money = in_one_piece(appraise(replace(by_rule, rules=()), "population"))
        for way, project, tolerance in (("rule", by_rule, 0.05), ("money", by_money, 0.005)):
            result = cfd_core.recommend(project, tolerance=tolerance, **options)
            links = result.bundles and site_of(project, result.instance).spread(result.bundles).cut_links
            print(
                f"{path.stem:10} by {way:6}{links} cut links (published {PUBLISHED[path.stem]}), "
                f"{len(result.unallocated)} left",
                flush=True,
            )


def many_owners(**options):
    """5,000 parcels for 200 owners of 1 to 5 parts, each of whom can pay 4% of her due."""
    from cfd_core.instances import as_project

    rng, land = random.Random(options["seed"]), as_project(shapes.land(options["seed"], 5_000, 1))
    prices = {item.id: int(item.area * rng.uniform(1, 3)) for item in land.items}
    items = tuple(replace(item, attributes={"price": prices[item.id]}) for item in land.items)
    parts = [rng.randint(1, 5) for _ in range(200)]
    most = sum(prices.values()) // sum(parts) // 25
    owners = (Agent(f"Owner {i}", prices, part, max_payment=part * most) for i, part in enumerate(parts))
    project = appraise(replace(land, items=items, agents=tuple(owners)), "price")
    began, result = time.monotonic(), cfd_core.recommend(project, **options)
    seconds, peak = time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    blocks = site_of(project, result.instance).spread(result.bundles).blocks
    print(f"owners   {blocks} blocks in {seconds:.1f} s and {peak} MB. {result.reason}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="+", help="building, other-18, other-12, other-24, land, priced, districts or owners"
    )
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--objections", type=int, default=3)
    parser.add_argument("--districts", type=Path, default=SHARED / "bench" / "districts", metavar="FOLDER")
    parser.add_argument("--processor-time", action="store_true", help="count that, as on a busy machine")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="also run the code in this folder")
    args = parser.parse_args()
    if args.processor_time:
        budget.time = SimpleNamespace(monotonic=time.process_time)
    is_release = args.release and Path(cfd_core.__file__).is_relative_to(args.release.resolve())
    warm_up(budget.Budget(600))
    for seed in args.seed:
        print(f"{'The release' if is_release else 'This code'}, seed {seed}", flush=True)
        options = {"min_area": 0, "seed": seed, "time_limit": args.time_limit}
        if "owners" in args.names and not is_release:
            many_owners(**options)
        if "districts" in args.names:
            districts(args.districts, **options)
        real_projects(args.names, args.objections, **options)
    if args.release and not is_release:
        environment = {**os.environ, "PYTHONPATH": str(args.release.resolve())}
        subprocess.run([sys.executable, "-B", "-P", __file__, *sys.argv[1:]], env=environment, check=True)


def real_projects(names, objections, **options):
    for name, project in projects():
        if name not in names:
            continue
        result = cfd_core.recommend(project, **options)
        site = site_of(project, result.instance)
        for label, bundles in choices(result).items():
            spread = site.spread(bundles)
            print(
                f"{name:9}{label:13} score {float(score(result.instance, bundles)):.4f}, "
                f"{spread.extra_levels} extra levels, {spread.blocks} blocks, {spread.cut_links} cut links",
                flush=True,
            )
        holders = {item: agent for agent, items in result.allocation.items() for item in items}
        for item in random.Random(options["seed"]).sample(sorted(holders), objections):
            agent = holders[item]
            objected = change_agent(replace(project, plan=result.plan), agent, forbidden=(item,))
            again = cfd_core.recommend(objected, **options)
            moved = {
                label: sum(len(old - new) for old, new in zip(result.bundles, bundles, strict=True))
                for label, bundles in choices(again).items()
            }
            print(
                f"{name:9}{agent} refuses {item}: {moved[RECOMMENDED]} change, "
                f"{len(again.unallocated)} left, score {float(again.objective):.4f} "
                f"(the fairest plan changes {moved.get(FAIREST)})",
                flush=True,
            )


if __name__ == "__main__":
    main()
