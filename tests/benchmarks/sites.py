"""A generated campus and a generated consolidation, as the files that their users would bring.

Each function writes into `folder`. It returns the main file, the other arguments of `load`, and a valid plan.
"""

import csv
import random
from dataclasses import replace
from math import isqrt

import cfd_core
from cfd_core.model.project import Item, Plan, Role, StatedRule
from tests.buildings import big_building
from tests.maps import cadastre

SHARE = 25
"""The items of each agent."""


def table(path, heading, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([heading, *rows])
    return path


def campus(folder, rooms, seed):
    """Storeys of 100 rooms, with three people for two rooms. In the plan, every other group gains a room."""
    rng, building = random.Random(seed), big_building(rooms // 100, 100, rooms // SHARE)
    desks = {item.id: item.attributes["desks"] for item in building.items}
    staff, plan = [], dict(building.plan.allocation)
    for group, held in plan.items():
        places = [room for room in held[1:] for _ in range(min(desks[room], 2))]
        for number, room in enumerate([held[0], *rng.sample(places, 36 + len(staff) % 2)]):
            staff.append((f"Person {len(staff) + 1}", group, "Postdoc" if number else "Professor", room))
    names = list(plan)
    for first, second in zip(names[::2], names[1::2], strict=True):
        plan[first], plan[second] = plan[first][:-1], (plan[first][-1], *plan[second])
    bare = [Item(v.id, v.area, v.x, v.y, levels=v.levels, outline=v.outline) for v in building.items]
    roles, rules = {"Professor": Role(1), "Postdoc": Role(2)}, (StatedRule("levels", max=2),)
    cfd_core.save(
        replace(building, items=tuple(bare), roles=roles, rules=rules, plan=None), folder / "plan.json"
    )
    tables = {
        "attributes": table(folder / "rooms.csv", ("Room", "Desks"), desks.items()),
        "people": table(folder / "staff.csv", ("Name", "Group", "Role", "Room"), staff),
    }
    return folder / "plan.json", tables, Plan("Plan", plan)


def land(folder, parcels, seed):
    """Each owner's parcels lie anywhere, and the plan gives her one block."""
    rng, frame, width = random.Random(seed), cadastre(parcels), isqrt(parcels)
    owners = [f"Owner {number + 1}" for number in range(parcels // SHARE)]
    frame["owner"] = rng.sample(owners * SHARE, parcels)
    frame.to_file(folder / "parcels.geojson")
    ids = list(frame["id"])
    prices = table(folder / "prices.csv", ("Parcel", "Price"), ((v, rng.randint(900, 4000)) for v in ids))

    def along_bands(number):
        row, column = divmod(number, width)
        return row // 5, -column if row // 5 % 2 else column

    order = [ids[number] for number in sorted(range(parcels), key=along_bands)]
    plan = {owner: tuple(order[at * SHARE : (at + 1) * SHARE]) for at, owner in enumerate(owners)}
    return folder / "parcels.geojson", {"prices": prices, "owners": "owner", "gap": 15}, Plan("Plan", plan)
