import random
from dataclasses import replace

import pytest

from cfd_core import InputError
from cfd_core.formats import rule_sentence
from cfd_core.formats.rule_sentence import Blanks
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.project import Agent, Item, Person, Project, Role, StatedRule
from cfd_core.planning import needs
from cfd_core.rules import sentence
from cfd_core.rules.obstacles import obstacles as rule_obstacles
from tests import brute_force

FACTS = [("lab", 1, "1"), ("Lab", 2, "1"), ("office", 3, "2"), ("store", 0, "2")]
FLOOR = Project(
    items=tuple(
        Item(name, 10, levels=(level,), attributes={"desks": desks, "type": kind})
        for name, (kind, desks, level) in zip("abcd", FACTS, strict=True)
    ),
    edges=(("a", "b"), ("b", "c"), ("c", "d")),
    agents=tuple(
        Agent(name, dict.fromkeys("abcd", 1), size) for name, size in (("A", 1), ("B", 2), ("C", 4))
    ),
    item_noun="room",
    agent_noun="group",
)
LAB = [("type", "lab")]


def stating(*sentences, project=FLOOR):
    for blanks in sentences:
        project = rule_sentence.with_rule(project, blanks)
    return project


def obstacles(project):
    return [obstacle.text for obstacle in rule_obstacles(as_instance(project))]


def test_the_blanks_offer_what_the_rooms_have_and_the_counts_agree_with_the_rule():
    assert needs.measures(FLOOR) == {"": "rooms", "area": "m²", "desks": "desks"}
    kinds = needs.kinds(FLOOR)
    assert next(iter(kinds.items())) == (("type", "lab"), 2)
    for kind, count in kinds.items():
        assert len(rule_sentence.amounts(FLOOR, Blanks([], "needs at least", where=[kind]))) == count


def test_each_kind_of_rule_is_stated_and_a_new_number_replaces_the_old():
    project = stating(
        Blanks(["A"], "needs at least", "2", where=LAB),
        Blanks([], "may have at most", "1,5", "desks", per_head=True),
        Blanks([], "may be on at most", "1"),
        Blanks(["B"], "may stretch over at most", "3"),
        Blanks([], "must not be next to", other="C"),
        Blanks(["A"], "needs at least", "1", where=LAB),
    )
    assert project.rules[:1] + project.rules[2:] == (
        StatedRule("total", ("A",), where={"type": ("lab",)}, min=1),
        StatedRule("levels", max=1),
        StatedRule("diameter", ("B",), max=3),
        StatedRule("apart", ("A", "C")),
        StatedRule("apart", ("B", "C")),
    )
    assert sentence(project.rules[1], project) == "Every group may have at most 1.5 desks per head"


@pytest.mark.parametrize(
    ("blanks", "message"),
    [
        (Blanks([], "needs at least", " "), "is missing"),
        (Blanks([], "needs at least", "-1"), "is negative"),
        (Blanks([], "may be on at most", "1.5"), "whole number"),
        (Blanks(["A"], "must be next to"), "Choose one"),
        (Blanks(["A"], "must be next to", other="A"), "two different groups"),
    ],
)
def test_an_unfinished_sentence_is_refused(blanks, message):
    with pytest.raises(InputError, match=message):
        stating(blanks)


def test_plain_obstacles_are_named():
    both = edits.change_agent(edits.change_agent(FLOOR, "A", pinned=("a",)), "B", pinned=("a",))
    assert obstacles(both) == ['A and B must have "a", but only one can.']
    assert obstacles(edits.change_agent(FLOOR, "A", min_area=30, max_area=20)) == [
        "A needs an area of at least 30 m², but A may have an area of at most 20 m²."
    ]
    assert obstacles(stating(Blanks([], "needs at least", "1", "desks", per_head=True))) == [
        "The rules ask for 7 desks in all, but the total is 6."
    ]
    added = edits.add_item(FLOOR, Item("new"))
    assert needs.unvalued(added)[0].startswith("1 room is worth 0 to every group")
    assert not needs.unvalued(FLOOR) + needs.unvalued(replace(added, kind="chores"))


def test_an_obstacle_is_never_claimed_where_any_allocation_keeps_the_rules():
    claimed = 0
    for seed in range(150):
        draw = random.Random(seed)
        project = edits.change_agent(FLOOR, "A", pinned=tuple(draw.sample("abcd", draw.randint(0, 2))))
        for _ in range(3):
            who, verb = draw.choice([[], ["A"], ["B"]]), draw.choice(rule_sentence.verbs(FLOOR))
            of, where = draw.choice(["", "desks"]), draw.choice([[], LAB])
            project = stating(Blanks(who, verb, draw.choice("12"), of, where, other="C"), project=project)
        for each in (project, replace(project, pieces="any")):
            if obstacles(each):
                claimed += 1
                assert not brute_force.allocations(as_instance(each)), seed
    assert claimed > 40


def test_people_who_cannot_all_sit_are_counted():
    people = tuple(Person(f"P{number}", "A", "Professor") for number in range(4))
    staffed = replace(FLOOR, people=people)
    assert not obstacles(staffed)
    assert obstacles(replace(staffed, roles={"professor": Role(1)})) == [
        "The rooms leave 1 of 4 people without a seat. "
        "There are enough desks, but the limits on people per room keep some empty."
    ]
    needy = tuple(replace(person, needs={"type": ("lab",)}) for person in people)
    assert obstacles(replace(staffed, people=needy)) == [
        "The rooms whose type is lab leave 1 of 4 people without a seat."
    ]


def test_desks_under_another_name_are_not_estimated_and_what_all_rooms_are_is_no_kind():
    items = tuple(replace(v, attributes={"Workplaces": 2, "category": "room"}) for v in FLOOR.items)
    project = replace(FLOOR, items=(*items[:3], replace(items[3], attributes={"category": "room"})))
    assert (needs.without_desks(project), needs.usual_area_per_desk(project)) == (1, None)
    assert {name for name, _ in needs.kinds(project)} == {"Workplaces", "level"}
