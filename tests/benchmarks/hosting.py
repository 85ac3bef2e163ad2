"""A class of 30 on one server beside a single visitor.

python -m tests.benchmarks.hosting
"""

import asyncio
import os
import random
import statistics
import tempfile
import time
from dataclasses import replace

import psutil

from cfd_core.examples import example
from cfd_core.model.project import Project
from cfd_core.planning import wishes
from cfd_core.runtime.storage.rounds import Round, Visit
from cfd_core.solvers import search
from tests.benchmarks.visitor import Visitor
from tests.browser.app import Server
from tests.buildings import big_building

SEED = random.Random(0)


def exercise(number):
    """An 8-cycle with values of this student's own."""
    cycle = example("cycle8")
    agents = [replace(agent, values={v: SEED.randint(1, 9) for v in agent.values}) for agent in cycle.agents]
    return replace(cycle, title=f"Student {number}", agents=tuple(agents), plan=None)


def spread(seconds):
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"


async def together(people, action):
    return await asyncio.gather(*map(action, people))


async def lesson(server, size):
    print(f"\n{size} at once")
    projects = [exercise(number) for number in range(size)]
    students = [Visitor(server, project) for project in projects]
    print("  open the page:", spread(await together(students, Visitor.open)))
    print("  solve an 8-cycle:", spread(await together(students, Visitor.divide)))
    for student, project in zip(students, projects, strict=True):
        assert replace(student.saved(), plan=None) == project
        assert len(student.store.recent()) == 1
    await together(students, Visitor.close)

    floor = replace(big_building(levels=1, groups=12), plan=None)
    crowd = [Visitor(server, floor) for _ in range(size)]
    await together(crowd, Visitor.open)
    bystanders = [Visitor(server, exercise(number)) for number in range(5)]
    await together(bystanders, Visitor.open)
    await together(crowd, Visitor.press)
    clicks = [await bystander.run() for bystander in bystanders * 2]
    print("  while each searches 100 rooms, another visitor's click:", spread(clicks))
    print("  and her 8-cycle:", spread([await bystander.divide() for bystander in bystanders]))
    workers = server.workers()
    memory = sum(process.memory_info().rss for process in (psutil.Process(server.process.pid), *workers))
    waiting = sum(visitor.saved().plan is None for visitor in crowd)
    print(f"  {waiting} still searching or queued, {len(workers)} workers, {memory / 1e6:.0f} MB in all")
    await together([*crowd, *bystanders], Visitor.close)
    start = time.monotonic()
    while server.workers():
        await asyncio.sleep(0.1)
    print(f"  from closing the tabs until no worker is left: {time.monotonic() - start:.1f} s")


async def round_of_wishes(server, size):
    """Each group opens its private link to 400 rooms and sends, while the organiser searches."""
    building = replace(big_building(), plan=None)
    building = replace(building, agents=tuple(wishes.new_agent(building, f"Group {n}") for n in range(size)))
    organiser = Visitor(server, building)
    current, groups = Round.begin(organiser.store.folder / organiser.key, building), []
    for link, room in zip(current.links(), building.divided, strict=False):
        Visit.open(link.secret).enter({room.id: 2})
        groups.append(Visitor(server, Project()))
        groups[-1].address = "group", f"link={link.secret}"
    await organiser.open()
    await organiser.press()
    print("  open a private link:", spread(await together(groups, Visitor.open)))
    print(
        "  send wishes:", spread(await together(groups, lambda group: group.run("Send", trigger_value=True)))
    )
    assert [link.answer for link in current.links()] == [{room.id: 2} for room in building.divided[:size]]
    await together([organiser, *groups], Visitor.close)
    while server.workers():
        await asyncio.sleep(0.1)


async def lessons(server):
    for size in (1, 30):
        # The server imports its libraries on the first visit, which is no part of a lesson.
        teacher = Visitor(server, exercise(0))
        await teacher.open()
        await teacher.divide()
        await teacher.close()
        await lesson(server, size)
        await round_of_wishes(server, size)


if __name__ == "__main__":
    search.warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        shared = Server(scratch, shared=True, env={"CFD_GRACE": "5"}).start()
        os.environ["CFD_DATA"] = str(shared.data)
        try:
            asyncio.run(lessons(shared))
        finally:
            shared.kill()
        assert "Traceback" not in shared.output(), shared.output()
