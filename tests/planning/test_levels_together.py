"""In a building of several levels, groups keep to few, and to those that follow each other."""

from itertools import cycle

from cfd_core import recommend
from cfd_core.instances import usable_edges
from cfd_core.model.project import Agent, Item, Person, Project, Role
from cfd_core.planning.recommend import need


def room(name, x, use="workplace"):
    """The first character of its name is its level."""
    outline = ((((x - 2, 0), (x + 2, 0), (x + 2, 4), (x - 2, 4)),),)
    return Item(name, 16, x, 2, levels=(name[0],), outline=outline, use=use, attributes={"desks": 1})


def building(rooms, links, **more):
    edges = tuple(tuple(link.split("-")) for link in links.split())
    return Project(items=tuple(rooms), edges=edges, item_noun="room", agent_noun="group", **more)


def links_of(project):
    return {"-".join(sorted(edge)) for edge in usable_edges(project)}


def test_a_kitchen_by_the_stair_lets_no_link_skip_its_level_unless_it_must():
    rooms = [room("1a", 0), room("2k", 0, "common"), room("3a", 0)]
    assert links_of(building(rooms, "1a-2k 2k-3a")) == {"1a-3a"}
    assert links_of(building([*rooms, room("2a", 4)], "1a-2k 2k-3a 2k-2a")) == {"1a-2a", "2a-3a"}


def test_common_rooms_by_the_stair_link_the_levels_only_at_the_stair():
    rooms = [room("1a", 0), room("1k", 4, "common"), room("1h", 8, "common"), room("1b", 12)]
    rooms += [room("2a", 0), room("2k", 4, "common")]
    assert links_of(building(rooms, "1a-1k 1k-1h 1h-1b 1k-2k 2k-2a")) == {"1a-1b", "1a-2a"}


def test_halls_do_not_part_a_level_though_a_way_leads_round_upstairs():
    rooms = [room("1a", 0), room("1h", 10, "common"), room("1i", 20, "common"), room("1b", 30)]
    project = building([*rooms, room("2a", 0), room("2b", 30)], "1a-1h 1h-1i 1i-1b 1a-2a 2a-2b 2b-1b")
    assert "1a-1b" in links_of(project)


def test_a_longer_walk_is_preferred_to_a_third_level(monkeypatch):
    project = building(
        [room("1a", 0), room("2a", 0), room("3a", 0), room("1b", 40)],
        "1a-2a 2a-3a 1a-1b",
        agents=(Agent("A", dict.fromkeys(("1a", "2a", "3a", "1b"), 1)),),
        people=tuple(Person(f"P{n}", "A", "Staff") for n in range(3)),
        roles={"Staff": Role(area=12)},
    )
    found = cycle([(frozenset({0, 1, 2}),), (frozenset({0, 1, 3}),)])
    monkeypatch.setattr(need, "cheapest_with_empty", lambda *_: next(found))
    assert sorted(recommend(project).to_dict()["allocation"]["A"]) == ["1a", "1b", "2a"]
