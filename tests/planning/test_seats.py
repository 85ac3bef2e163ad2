import random
from dataclasses import replace
from itertools import combinations, permutations

import pytest

import cfd_core
from cfd_core.errors import people_listing
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.need import HEAD, usual_role
from cfd_core.model.project import Person, Role
from cfd_core.planning.seats import seat
from cfd_core.rules.seating import desks_of, sitters
from tests import brute_force
from tests.instances import make_project

ROLES = {"Professor": Role(1), "Postdoc": Role(2), "Student": Role(3)}
STEP_FREE, QUIET = {"step_free": ("yes",)}, {"quiet": ("yes",)}


def corridor(attributes, people, agents=1):
    size = len(attributes)
    project = make_project([(v, v + 1) for v in range(size - 1)], [[1] * size] * agents)
    items = tuple(replace(item, attributes=own) for item, own in zip(project.items, attributes, strict=True))
    return replace(project, items=items, people=tuple(people), roles=ROLES, item_noun="room")


def random_corridor(rng, wishes=False):
    rooms = [
        {
            "desks": rng.randint(0, 4),
            "step_free": rng.choice(["yes", "no"]),
            "quiet": rng.choice(["yes", "no"]),
        }
        for _ in range(rng.randint(2, 4))
    ]
    count = rng.randint(2, 5 if wishes else 6)

    def sometimes(prefix, among):
        return f"{prefix}{rng.choice(among)}" if wishes and rng.random() < 0.35 else None

    people = [
        Person(
            f"P{n}",
            "A",
            rng.choice([*ROLES, "Postdoc", "student", ""]),
            rng.choice([{}, {}, {}, STEP_FREE, QUIET]),
            sometimes("P", [other for other in range(count) if other != n]),
            sometimes("v", range(len(rooms))),
            sometimes("v", range(len(rooms))),
        )
        for n in range(count)
    ]
    return corridor(rooms, people)


def test_the_rule_holds_just_where_brute_force_seats_everyone():
    answers = []
    for seed in range(600):
        project = random_corridor(random.Random(seed))
        instance, everything = as_instance(project), frozenset(range(len(project.items)))
        answers.append(brute_force.can_seat(sitters(project, project.people), everything, desks_of(project)))
        assert instance.keeps_rules((everything,)) == answers[-1], seed
    assert 150 < sum(answers) < 450


@pytest.mark.slow
def test_no_seating_meets_more_wishes():
    for seed in range(80):
        project = random_corridor(random.Random(seed), wishes=True)
        people, everything = project.people, frozenset(range(len(project.items)))

        def met(rooms, people=people):
            pairs = list(zip(people, rooms, strict=True))
            near = sum(p.near is not None and abs(rooms[int(p.near[1])] - v) <= 1 for p, v in pairs)
            return sum(p.seat == f"v{v}" for p, v in pairs), sum(p.today == f"v{v}" for p, v in pairs), near

        ways = list(brute_force.seatings(sitters(project, people), everything, desks_of(project)))
        seats = seat(project, as_instance(project), (everything,))
        assert seats.proven
        # A lock is kept even if that leaves somebody else without a seat.
        locked = [p for p in people if p.seat]
        most_locks = max(
            len(some)
            for size in range(len(locked) + 1)
            for some in combinations(locked, size)
            if tuple(int(p.seat[1]) for p in some)
            in brute_force.seatings(sitters(project, some), everything, desks_of(project))
        )
        assert len(locked) - len(seats.displaced) == most_locks, seed
        ways = [way for way in ways if met(way)[0] == most_locks]
        assert bool(seats.unseated) == (not ways), seed
        if ways:
            rooms = tuple(int(seats.by_person[p.name][1:]) for p in people)
            assert rooms in ways, seed
            assert met(rooms) == max(map(met, ways)), seed
            assert len(seats.unmet) == sum(p.near is not None for p in people) - met(rooms)[2]


def test_people_spread_out_and_sit_near_somebody_of_another_group():
    people = [Person("Head", "A", "Professor"), Person("Secretary", "B", near="Head"), Person("Guest", "B")]
    project = corridor([{"desks": 2}] * 6, people, agents=2)
    seats = seat(project, as_instance(project), (frozenset({0, 1, 2}), frozenset({3, 4, 5})))
    assert (seats.by_person["Head"], seats.by_person["Secretary"]) == ("v2", "v3")
    assert seats.by_person["Guest"] != "v3"


def test_if_nothing_fits_the_answer_says_which_group_lacks_what():
    people = [
        Person("P0", "A", "Professor", STEP_FREE),
        Person("P1", "A", "Postdoc", STEP_FREE),
        Person("P2", "B"),
    ]
    project = corridor([{"desks": 2, "step_free": "Yes"}, {"desks": 2}, {"desks": 1}], people, agents=2)
    result = cfd_core.solve(project, "egalitarian", time_limit=300)
    assert result.status == "impossible"
    assert "A must seat 2 people in at least 2 rooms" in result.reason
    assert "step_free" not in str(result.to_dict())
    report = cfd_core.check(project, {"A": ["v0", "v1"]})
    assert [fault.text for fault in report.violations] == [
        "A has no seat for at least 1 person.",
        "B has no seat for at least 1 person.",
    ]


def test_desks_are_estimated_only_where_none_are_stated_or_an_area_per_desk_is():
    project = make_project([], [[1] * 4], [4, 5, 18, 40])
    assert desks_of(project) == (0, 1, 2, 4)
    stated = edits.change_item(project, "v3", attributes={"Desks": "3"})
    assert desks_of(stated) == (0, 0, 0, 3)
    assert desks_of(edits.change_item(project, "v0", attributes={"Arbeitsplätze": 2})) == (2, 0, 0, 0)
    assert desks_of(replace(stated, area_per_desk=6)) == (1, 1, 3, 3)


def test_people_follow_their_group_and_their_rooms():
    people = [Person("P0", "A", near="P1", today="v0", seat="v1"), Person("P1", "B")]
    project = edits.remove_items(
        edits.rename_item(corridor([{}] * 3, people, agents=2), "v0", "hall"), ["v1"]
    )
    project = edits.with_agents(project, [replace(project.agents[0], name="Logic")], {"A": "Logic"})
    assert project.people == (Person("P0", "Logic", today="hall"),)


@pytest.mark.parametrize("seed", range(12))
def test_whoever_sits_alone_has_a_large_room_where_the_desks_allow(seed):
    areas = random.Random(seed).sample([8, 8, 8, 16, 17, 21, 22, 25, 25, 34], 10)
    roles = [*["Professor"] * 2, *["Postdoc"] * 4, *[""] * 11]
    people = [Person(f"P{n}", "A", role) for n, role in enumerate(roles)]
    project = corridor([{"desks": area // 8} for area in areas], people)
    items = tuple(replace(item, area=area) for item, area in zip(project.items, areas, strict=True))
    project = replace(project, items=items)
    seats = seat(project, as_instance(project), (frozenset(range(10)),))
    assert not seats.unseated
    assert all(project.item_by_id[seats.by_person[name]].area >= 16 for name in ("P0", "P1"))


@pytest.mark.parametrize("areas", list(permutations([16, 19, 30])))
@pytest.mark.parametrize(
    "roles",
    [("Assistant professor", "Full professor", "Associate professor"), ("Vice dean", "Dean", "Director")],
)
def test_the_largest_single_room_goes_to_the_highest_rank(areas, roles):
    project = corridor([{"desks": 2}] * 3, [Person(role, "A", role) for role in roles])
    items = tuple(replace(item, area=area) for item, area in zip(project.items, areas, strict=True))
    project = replace(project, items=items, roles=dict.fromkeys(roles, HEAD))
    seats = seat(project, as_instance(project), (frozenset(range(3)),))
    assert [project.item_by_id[seats.by_person[role]].area for role in roles] == [16, 30, 19]


def test_any_director_sits_alone_but_not_her_assistant():
    heads = ["Managing director", "Director of Operations", "Head of Human Resources", "Vice Dean"]
    assert all(usual_role(role) == HEAD for role in heads)
    assert HEAD not in map(usual_role, ["Assistant to Director", "PA to the Dean", "Director's secretary"])


def test_names_with_commas_are_told_apart():
    assert people_listing(["Smit, Eva", "Osei, Kofi", "Li"]) == "Smit, Eva; Osei, Kofi; and Li"
    assert people_listing(["Smit, Eva", "Osei, Kofi", "Li"], 1) == "Smit, Eva; and 2 more"
    assert people_listing(["Eva", "Kofi", "Li"]) == "Eva, Kofi and Li"


@pytest.mark.parametrize("large", range(6))
def test_a_secretary_sits_next_door_to_her_head(large):
    people = [Person(f"P{n}", "A", role) for n, role in enumerate(["Secretary", *[""] * 9, "Professor"])]
    project = corridor([{"desks": 2}] * 6, people)
    items = tuple(replace(item, area=18 if v == large else 16) for v, item in enumerate(project.items))
    project = replace(project, items=items)
    seats = seat(project, as_instance(project), (frozenset(range(6)),)).by_person
    assert seats["P10"] == f"v{large}" and abs(int(seats["P0"][1:]) - large) == 1


@pytest.mark.parametrize("other", [{"area": 70, "attributes": {"desks": 7}}, {"area": 30, "use": "lab"}])
def test_a_head_has_the_small_office_and_not_the_lab_or_the_open_plan(other):
    project = corridor([{"desks": 2}, {"desks": 1}], [Person("P", "A", "Professor"), Person("S", "A")])
    items = replace(project.items[0], **other), replace(project.items[1], area=11)
    project = replace(project, items=items)
    assert seat(project, as_instance(project), (frozenset((0, 1)),)).by_person == {"P": "v1", "S": "v0"}


@pytest.mark.parametrize(
    ("use", "room"),
    [("Work area", "v1"), ("Open office ", "v1"), ("walk-through", "v1"), ("Office by the work area", "v0")],
)
@pytest.mark.parametrize("desks", [1, 2])
def test_a_head_does_not_sit_in_a_room_that_the_list_calls_open(use, room, desks):
    people = [Person("P", "A", "Professor"), Person("S", "A")]
    project = corridor([{"desks": desks, "Use": use}, {"desks": 1}], people)
    items = replace(project.items[0], area=30), replace(project.items[1], area=11)
    project = replace(project, items=items)
    assert seat(project, as_instance(project), (frozenset((0, 1)),)).by_person["P"] == room


def rooms_by_role(rooms, roles):
    """The numbers of the `rooms`, given by area and desks, in which each role sits on the default norms."""
    project = corridor(
        [{"desks": n} for _, n in rooms], [Person(f"P{n}", "A", r) for n, r in enumerate(roles)]
    )
    items = tuple(replace(item, area=area) for item, (area, _) in zip(project.items, rooms, strict=True))
    project = replace(project, items=items, roles={role: usual_role(role) for role in roles})
    seats = seat(project, as_instance(project), (frozenset(range(len(rooms))),)).by_person
    return {role: {int(seats[p.name][1:]) for p in project.people if p.role == role} for role in roles}


@pytest.mark.parametrize("singles", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_single_rooms_go_by_rank(singles, seed):
    ranks = ["Senior Lecturer", "Lecturer", "Postdoc", "PhD student"]
    roles = random.Random(seed).sample([*ranks, "PhD student"], 5)
    seats = rooms_by_role([(11, 1)] * singles + [(10 * (5 - singles), 5 - singles)], roles)
    assert [role for role in ranks if min(seats[role]) < singles] == ranks[:singles]


@pytest.mark.parametrize("small", range(3))
def test_a_lecturer_takes_the_small_room_before_a_senior_lecturer(small):
    rooms = [(8 if v == small else 11, 1) for v in range(3)]
    assert rooms_by_role(rooms, ["Senior Lecturer", "Lecturer", "Senior Lecturer"])["Lecturer"] == {small}


def test_a_postdoc_shares_rather_than_sit_alone_in_far_too_little():
    seats = rooms_by_role([(8, 1), (24, 2)], ["Postdoc", "PhD student", "PhD student"])
    assert seats["Postdoc"] == {1}


def test_a_head_does_not_block_four_desks_while_the_others_are_cramped():
    roles = ["Professor", *["PhD student"] * 6]
    seats = rooms_by_role([(34, 4), (16, 2), (16, 2), (16, 2)], roles)
    assert 0 in seats["PhD student"] and seats["Professor"].isdisjoint(seats["PhD student"])


def test_a_head_takes_a_little_less_than_her_norm_rather_than_an_office_for_four():
    roles = ["Professor", "Senior Lecturer", *["PhD student"] * 4]
    assert rooms_by_role([(34, 4), (16, 2), (44, 5)], roles)["Professor"] == {1}


def test_a_secretary_goes_a_door_further_rather_than_into_a_room_of_five():
    roles = ["Professor", "Secretary", *["PhD student"] * 6]
    assert rooms_by_role([(18, 1), (45, 5), (18, 2)], roles)["Secretary"] == {2}


def test_where_professors_may_share_one_of_them_still_has_the_single_room():
    people = [Person(f"P{n}", "A", role) for n, role in enumerate(["Postdoc", *["Professor"] * 3])]
    project = replace(corridor([{"desks": 1}, {"desks": 4}], people), roles={})
    assert seat(project, as_instance(project), (frozenset((0, 1)),)).by_person["P0"] == "v1"


def test_a_head_sits_above_ground_with_her_secretary_though_the_basement_is_roomier():
    people = [Person(role, "A", role) for role in ("Professor", "Secretary", "Postdoc")]
    project = corridor([{"desks": 1}] * 3, people)
    rooms = zip(project.items, (24, 20, 19), ("-1", "0", "0"), strict=True)
    project = replace(project, items=tuple(replace(v, area=a, levels=(level,)) for v, a, level in rooms))
    seats = seat(project, as_instance(project), (frozenset(range(3)),)).by_person
    assert seats == {"Postdoc": "v0", "Professor": "v1", "Secretary": "v2"}
