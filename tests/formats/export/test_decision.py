"""The decision paper and the notices of a plan that houses people."""

import io
import random
import re
import zipfile
from dataclasses import replace
from fractions import Fraction

import openpyxl
import pytest
from PIL import Image

from cfd_core import recommend
from cfd_core.drawing.render.png import to_png
from cfd_core.formats.export import export
from cfd_core.formats.export.pictures import OwnPictures
from cfd_core.model.edits import change_agent, change_item
from cfd_core.model.project import Agent, Item, Person, Plan, Role
from cfd_core.planning import wishes
from cfd_core.planning.consultation import offers
from cfd_core.planning.report import PlanReport
from tests.buildings import arrival, big_building
from tests.formats.export.test_export import Page

ARRIVAL = arrival()
THEORY = re.compile("envy|envies|swap|Pareto|maximin|Standards", re.IGNORECASE)


def paper(project, suffix=".html"):
    return Page(export(project, project.plan, suffix)).text


def notices(project):
    packed = zipfile.ZipFile(io.BytesIO(export(project, project.plan, ".statements.zip")))
    return {name: Page(packed.read(name)).text for name in packed.namelist()}


def test_the_paper_says_what_is_decided_on_what_and_has_a_line_to_sign():
    text = paper(replace(ARRIVAL, roles={"Professor": Role(1, 18), "Postdoc": Role(2, 10)}))
    for said in (
        "The 3 groups with 7 people get 5 rooms (100 m², 10 desks)",
        "Robotics is new and gets 1 room; Logic gives up 2 rooms.",
        "Of the 5 people here today, 1 moves, and room is made for 2 newcomers.",
        "Logic r0, r1 Vision r4, r5 Robotics r3 Left empty r2",
        "r2 Logic nobody r3 Logic Robotics",
        "Left empty: 1 room (20 m², 2 desks).",
        "Logic 2 2 28 8 80 4 40 142.9% 2",
        "All 7 7 86 12 120 10 100 5",
        "1 Professor Logic r3 r0",
        "Professor 2 18 1",
        "Change of rooms: East wing",
        "The norms for Professor are this program's defaults",
        "Desks are as listed for each room.",
        "Signature",
    ):
        assert said in text
    assert text.count("Everyone has a desk.") == 1 and "must seat" not in text
    assert not [person for person in ARRIVAL.people if person.name in text]
    assert "1 P. 1 Logic r3 r0" in paper(ARRIVAL, ".seats.html")


def test_the_paper_says_how_little_is_vacant_for_the_newcomers():
    assert "Vacant today: 2 rooms (40 m², 4 desks)." in paper(ARRIVAL)
    taken = {person.today for person in ARRIVAL.people}
    more = [Person(f"In {v.id}", "Logic", today=v.id) for v in ARRIVAL.items if v.id not in taken]
    assert "No room with a desk is vacant today." in paper(replace(ARRIVAL, people=(*ARRIVAL.people, *more)))
    unlisted = tuple(p for p in ARRIVAL.people if p.agent != "Vision")
    assert "Vacant today: 2 rooms" in paper(replace(ARRIVAL, people=unlisted))
    settled = tuple(replace(p, today="r0") if p.today == "r3" else p for p in ARRIVAL.people)
    assert "Nobody moves" in (text := paper(replace(ARRIVAL, people=settled))) and "acant" not in text
    assert "acant" not in paper(replace(ARRIVAL, people=tuple(p for p in ARRIVAL.people if p.today)))


def test_the_paper_names_the_offices_that_a_group_keeps_with_nobody_in_them():
    seats = PlanReport(ARRIVAL, ARRIVAL.plan).seats
    stay = tuple(person for person in ARRIVAL.people if seats[person.name] != "r5")
    assert "Kept with nobody seated" not in paper(ARRIVAL)
    assert "Kept with nobody seated: r5 (Vision)." in paper(replace(ARRIVAL, people=stay))


def test_the_signature_precedes_the_attachment_and_the_replay_is_in_the_workbook():
    project = replace(ARRIVAL, plan=(result := recommend(replace(ARRIVAL, plan=None), time_limit=300)).plan)
    text, book = paper(project), openpyxl.load_workbook(io.BytesIO(export(project, project.plan, ".xlsx")))
    assert text.index("Signature") < text.index("Attachment") < text.index("Assumptions")
    assert "cfd recommend" not in text and f"--replay {result.replay}" in str([*book["Verdicts"].values])


def test_levels_that_each_have_a_picture_are_not_shown_once_more():
    project = big_building(levels=6, rooms_a_level=40, groups=3)
    project = replace(project, people=(Person("P", project.agents[0].name),))
    page = export(project, Plan("Plan", {project.agents[0].name: ("1.00",)}), ".html").decode()
    assert (page.count("<figcaption>"), page.count("<figure")) == (6, 6)


def test_a_notice_tells_names_with_commas_apart():
    people = tuple(replace(p, name=f"Last{p.name[-1]}, First") for p in ARRIVAL.people)
    text = notices(replace(ARRIVAL, people=people))["notice Vision.html"]
    assert "Last4, First (Postdoc) and Last5, First (Postdoc)" in text


def test_buildings_shared_desks_and_a_lab_that_nobody_gets_are_spelled_out():
    items = tuple(replace(v, building="North" if v.id < "r4" else "South") for v in ARRIVAL.items)
    people = tuple(replace(p, desk=Fraction(2, 5)) if p.agent == "Robotics" else p for p in ARRIVAL.people)
    project = change_item(replace(ARRIVAL, items=items, people=people, today=None), "r2", use="lab")
    text, page = paper(project), notices(project)["notice Robotics.html"]
    assert "In North: Logic and Robotics. In South: Vision." in text
    assert "Not decided here: who gets the lab r2." in text and "Left empty" not in text
    assert "(20 m², 2 desks) in North. With 2 people, you need 1 desk." in page
    assert "P. 6 (Postdoc, 0.4 desk)" in page
    assert "All together ask for 6 desks. Those who share a desk must agree on their days." in text
    one_half_post = (*ARRIVAL.people[:-1], replace(ARRIVAL.people[-1], desk=Fraction(1, 2)))
    text = paper(replace(project, people=one_half_post))
    assert "part of a desk is counted for 1 person" in text and "share a desk" not in text
    people = tuple(replace(p, desk=Fraction(3, 5)) for p in people)
    assert "ask for 5 desks, or 6 as each group needs whole desks." in paper(replace(project, people=people))


def test_rooms_with_no_people_and_no_today_get_a_report_with_a_line_to_sign():
    project = replace(ARRIVAL, people=(), today=None)
    assert "Signature" in paper(project) and "Signature" not in paper(replace(project, item_noun="item"))


def test_two_rooms_that_lie_far_apart_get_a_close_up_each():
    project = big_building(levels=1, groups=1)

    def close_ups(*rooms):
        report = PlanReport(replace(project, pieces=2), Plan("Plan", {"Research group 1": rooms}))
        return len(OwnPictures(report).close_ups(report.rows[0]))

    assert (close_ups("1.00", "1.02"), close_ups("1.00", "1.98")) == (1, 2)


@pytest.mark.parametrize(("norm", "tone"), [(10, "success"), (40, "warning")])
def test_a_change_from_today_is_green_only_if_no_share_falls_short(norm, tone):
    project = replace(ARRIVAL, plan=None, roles={"Professor": Role(1, 18), "Postdoc": Role(2, norm)})
    report = PlanReport(project, recommend(project, time_limit=300).plan)
    assert report.tone == tone and report.headline.startswith("Recommended change from today")


def test_one_rule_stands_for_all_labs_and_is_told_only_if_one_is_taken():
    assert PlanReport(change_item(ARRIVAL, "r5", use="lab"), ARRIVAL.plan).rules == ()
    project = change_item(change_item(ARRIVAL, "r2", use="lab"), "r5", use="lab")
    assert PlanReport(project, project.plan).rules == (
        (False, "Each group keeps its labs. Logic must have r2, but does not."),
    )


def test_a_plan_that_leaves_somebody_without_a_desk_has_no_line_to_sign():
    text = paper(replace(ARRIVAL, plan=Plan("Plan", ARRIVAL.today.allocation)))
    assert "Robotics has no seat for at least 2 people" in text
    assert "Signature" not in text and "Everyone has a desk" not in text


def test_envy_and_the_standards_appear_only_once_somebody_has_wishes():
    def everything(project):
        book = openpyxl.load_workbook(io.BytesIO(export(project, project.plan, ".xlsx")))
        cells = str([list(sheet.values) for sheet in book])
        return paper(project), cells, str(PlanReport(project, project.plan).checks)

    typed = replace(ARRIVAL, agents=tuple(replace(agent, wishes=None) for agent in ARRIVAL.agents))
    assert not any(map(THEORY.search, (*everything(ARRIVAL), *everything(typed))))
    assert all(map(THEORY.search, everything(wishes.paint(ARRIVAL, "Logic", ["r5"], 2))))


def test_a_notice_tells_of_each_loss_and_names_nobody_else():
    pages = notices(ARRIVAL)
    assert (
        "r3 20 m² It goes to a new group, which has no rooms yet. You have enough desks without it. "
        "P. 1 (Professor) sits there today."
    ) in pages["notice Logic.html"]
    assert "Step 1 of 1: P. 1 (Professor) moves from r3 to r0." in pages["notice Logic.html"]
    assert "After step 1, P. 6 and P. 7 can move in." in pages["notice Robotics.html"]
    assert "These are your rooms of today. None of your people moves." in pages["notice Vision.html"]
    for name, offer in offers(PlanReport(ARRIVAL, ARRIVAL.plan)).items():
        text, told = pages[f"notice {name}.html"], offer.notice
        said = (
            *offer.sentences,
            *told.lost.values(),
            *told.gained.values(),
            *told.moves,
            *told.seats.values(),
        )
        assert all(each in text for each in said)
        assert {agent.name for agent in ARRIVAL.agents if agent.name in text} == {name}
        assert {person.agent for person in ARRIVAL.people if person.name in text} == {name}


@pytest.mark.parametrize(
    ("project", "reason"),
    [
        (ARRIVAL, "It will stand empty. You have enough desks without it."),
        (replace(ARRIVAL, edges=ARRIVAL.edges[::2]), "It will stand empty: with it, your rooms would lie in"),
        (change_item(ARRIVAL, "r2", aside="passage"), "It is closed"),
        (change_agent(ARRIVAL, "Logic", forbidden=("r2",)), "A rule says that you must not have it."),
    ],
)
def test_a_loss_has_its_reason(project, reason):
    assert f"r2 20 m² {reason}" in notices(project)["notice Logic.html"]


def test_a_group_that_needs_its_new_rooms_is_not_told_that_it_can_spare_the_old_ones():
    plan = Plan("Plan", {"Logic": ("r0", "r1"), "Vision": ("r3", "r4"), "Robotics": ("r5",)})
    text = notices(replace(ARRIVAL, plan=plan))["notice Vision.html"]
    assert "With what you gain, you have enough desks." in text and "without it" not in text


@pytest.mark.parametrize("seed", range(20))
def test_losses_and_gains_lead_from_today_to_the_plan_and_every_move_is_in_one_notice(seed):
    rng, names = random.Random(seed), list(ARRIVAL.agent_by_name)
    rooms = rng.sample(list(ARRIVAL.item_by_id), 6)
    plan = Plan("Plan", {name: tuple(rooms[2 * n : 2 * n + 2]) for n, name in enumerate(names)})
    report = PlanReport(replace(ARRIVAL, pieces="any"), plan)
    steps = {}
    for name, offer in offers(report).items():
        today = set(ARRIVAL.today.allocation.get(name, ()))
        assert set(offer.notice.lost) == today - set(plan.allocation[name])
        assert set(offer.notice.gained) == set(plan.allocation[name]) - today
        found = re.findall(r"Step (\d+) of \d+: (P\. \d)", " ".join(offer.notice.moves))
        steps |= {person: int(step) for step, person in found}
    assert set(steps) == {p.name for p in ARRIVAL.people if p.today not in (None, report.seats[p.name])}
    for step in set(steps.values()):
        have_moved = {name: report.seats[name] for name in steps if steps[name] <= step}
        for room in rooms:
            present = [p for p in ARRIVAL.people if have_moved.get(p.name, p.today) == room]
            assert len(present) <= (1 if any(p.role == "Professor" for p in present) else 2)
            assert len({person.agent for person in present}) <= 1


def test_the_paper_says_when_those_who_sit_alone_have_less_than_their_norm():
    said = "2 people sit alone in less than 85% of the norm, in r0 (20.0 m² against 24) and r4."
    assert said in paper(replace(ARRIVAL, roles={"Professor": Role(1, 24)}))
    assert "sit alone in less" not in paper(replace(ARRIVAL, roles={"Professor": Role(1, 20)}))


def test_proofs_and_their_conditions_stand_together_after_the_signature():
    project = replace(ARRIVAL, plan=None, roles={"Professor": Role(1, 18), "Postdoc": Role(2, 40)})
    result = recommend(project, time_limit=300)
    first, attachment = paper(replace(project, plan=result.plan)).split("Signature")
    assert "over 5% short of area" in first and "the conditions of the search" in first
    assert result.scope and all(each in attachment and each not in first for each in result.scope)
    assert "No plan meets every need" in attachment and "No plan" not in first and "proven" not in first


def test_labs_are_counted_apart_from_the_rooms_whose_area_is_given():
    project = change_item(replace(ARRIVAL, today=None), "r1", use="lab")
    plan = Plan("Plan", {"Logic": ("r0", "r1", "r2"), "Vision": ("r4", "r5"), "Robotics": ("r3",)})
    notice = notices(replace(project, plan=plan))["notice Logic.html"]
    assert "You get 2 rooms and 1 lab (40 m² without labs, 6 desks)." in notice


def test_desks_are_ticked_only_as_far_as_people_and_desks_are_known():
    listed = replace(ARRIVAL, people=ARRIVAL.people[:5])
    assert PlanReport(listed, listed.plan).checks[0] == (True, "Everyone on the staff list has a desk.")
    bare = replace(ARRIVAL, items=tuple(replace(item, area=None, attributes={}) for item in ARRIVAL.items))
    said = "Everyone has a room, but the number of desks is not known."
    assert PlanReport(bare, bare.plan).checks[0] == (None, said)


def test_a_large_room_in_which_nobody_sits_counts_as_empty_though_a_group_holds_it():
    project = change_item(replace(ARRIVAL, roles={"Professor": Role(1, 18)}), "r0", area=10)
    seats = {"P. 1": "r0", "P. 2": "r1", "P. 3": "r4", "P. 4": "r5", "P. 5": "r5", "P. 6": "r3", "P. 7": "r3"}
    plan = Plan("Plan", {**ARRIVAL.plan.allocation, "Logic": ("r0", "r1", "r2")}, seats=seats)
    said = "1 person sits alone in less than 85% of the norm, in r0 (10.0 m² against 18)."
    assert (False, said) in PlanReport(project, plan).checks


def test_the_map_of_a_notice_names_the_rooms_around_and_keeps_them_from_under_its_key():
    project = big_building(levels=1, groups=1)
    report = PlanReport(project, Plan("Plan", {"Research group 1": ("1.20", "1.22")}))
    (detail,) = OwnPictures(report).close_ups(report.rows[0], ["1.24"], surrounded=True)
    assert {"1.16", "1.18", "1.26"} <= {text.text for text in detail.scene.texts}
    # A backdrop that reaches over the whole picture.
    left, bottom, right, top = detail.scene.box.grown(100)
    ground = ((((left, bottom), (right, bottom), (right, top), (left, top)),),)
    picture = Image.open(io.BytesIO(to_png(replace(detail.scene, backdrop=(ground,))))).convert("RGB")
    assert picture.getpixel((2, picture.height - 3)) == (255, 255, 255) != picture.getpixel((2, 2))


def test_the_map_counts_the_places_of_a_group_as_the_verdict_does():
    def room(name, x, y=0, width=4, **facts):
        ring = ((x, y), (x + width, y), (x + width, y + 4), (x, y + 4))
        return Item(name, 4 * width, x + width / 2, y + 2, outline=((ring,),), **facts)

    items = (*(room(f"r{n}", 4 * n) for n in range(9)), room("hall", 0, 4, 36, use="corridor"))
    edges = tuple((f"r{n}", "hall") for n in range(9))
    plan = Plan("Plan", {"Logic": ("r0", "r8")})
    project = replace(ARRIVAL, items=items, edges=edges, people=(), today=None, plan=plan, pieces=2)
    project = replace(project, agents=(Agent("Logic", dict.fromkeys(plan.allocation["Logic"], 1)),))
    assert (
        PlanReport(project, plan).rows[0].pieces == 2
        and "Logic (2 of 2)" in export(project, plan, ".svg").decode()
    )


def test_the_paper_does_not_tell_who_has_a_limit_of_her_own():
    people = (*ARRIVAL.people[:-1], replace(ARRIVAL.people[-1], per_room=7))
    roles = {person.role: Role(area=9) for person in people}
    text = paper(replace(ARRIVAL, people=people, roles=roles))
    assert "Norm, m²" in text and "Most in a" not in text


def test_the_paper_says_who_gives_up_a_room_of_her_own():
    people = (Person("Ann", "Logic", role="Lecturer", today="r0"), Person("Ben", "Logic", role="Postdoc"))
    project = replace(ARRIVAL, agents=ARRIVAL.agents[:1], people=people, today=None, plan=None, roles={})
    for bens_room, is_told in (("r0", True), ("r1", False)):
        plan = Plan("Plan", {"Logic": ("r0", "r1")}, seats={"Ann": "r0", "Ben": bens_room})
        text = paper(replace(project, plan=plan))
        assert ("who would otherwise sit alone: Lecturer (1)." in text) == is_told
