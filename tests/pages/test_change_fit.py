"""What the Plan page starts a change from, and what comes with its plan."""

import json
from dataclasses import replace

import pytest

from cfd_core import recommend, save
from cfd_core.cli import main
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables.importing import read_into
from cfd_core.planning.report import PlanReport
from cfd_core.planning.uses import with_uses
from tests.planning.test_change_fit import held_in_place
from tests.planning.test_recommend_need import offices, staffed
from tests.waiting import wait_until


def test_the_pieces_that_a_change_grants_come_with_its_plan(open_page):
    page = (
        open_page("divide", held_in_place(2))
        .click("Recommend a plan")
        .until("A short walk parts the rooms of N")
    )
    report = PlanReport(page.project, page.project.plan)
    assert page.project.agents[1].pieces == 2 and report.valid and not report.out_of_date
    assert (
        None,
        "The rooms of each group lie close together. A short walk parts those of N.",
    ) in report.checks


def roster(rooms, *more):
    rows = [f"{name},{name[0]},Clerk,{room}" for name, room in rooms.items()]
    return "staff.csv", "\n".join(["Name,Group,Role,Room", *rows, *more]).encode(), "text/csv"


def with_roster(project, rooms, *more):
    return read_into(project, Upload(*roster(rooms, *more)[:2])).project


def last_year(today):
    """A fresh plan for two groups of four, who may have had rooms before it."""
    project = staffed([offices(*[(9, 1)] * 12)], {"A": [1] * 4, "B": [1] * 4})
    project = with_roster(project, {p.name: today.get(p.name, "") for p in project.people})
    return replace(project, plan=recommend(project, fresh=True, time_limit=60).plan)


def rooms_today(project):
    return {person.name: person.today for person in project.people if person.today}


SCATTERED = dict(zip(["A0", "B0", "A1", "B1", "A2", "B2", "A3", "B3"], map(str, range(8)), strict=True))


@pytest.mark.parametrize("before", [{}, SCATTERED])
def test_the_rooms_of_a_later_list_are_not_replaced_by_the_seats_of_the_old_plan(open_page, before):
    project = last_year(before)
    seats = project.plan.seats
    rooms = {**seats, "A0": seats["A1"], "A1": seats["A0"], "B0": seats["B1"], "B1": seats["B0"]}
    page = open_page("divide", with_roster(project, rooms, "N0,N,Clerk,"))
    assert "already sit where" not in page.text()
    page.click("Start from the list's rooms").until("Nobody has to move")
    assert rooms_today(page.project) == rooms and rooms.items() <= page.project.plan.seats.items()


def test_yes_replaces_the_rooms_from_before_the_move_but_none_that_was_given_since(open_page):
    project = last_year(SCATTERED)
    seats = project.plan.seats
    spare = next(v for v in project.item_by_id if v not in (*seats.values(), SCATTERED["A0"]))
    later = with_roster(project, SCATTERED | {"A0": spare}, "N0,N,Clerk,")
    page = open_page("divide", later).click("Yes: move as few as possible")
    wait_until(lambda: "N0" in page.run().project.plan.seats)
    assert rooms_today(page.project) == {**seats, "A0": spare} and spare in page.project.today.allocation["A"]


def test_start_from_today_takes_a_staff_list_with_a_new_group(open_page):
    page = open_page("divide", last_year({}), state={"divide-view": "Start from today"})
    page.enter("Today's occupancy", roster(SCATTERED, "N0,N,Clerk,"))
    assert rooms_today(page.project) == SCATTERED and 'Added as new groups: "N"' in page.text()
    page.click("Recommend the change").until("Nobody has to move")
    assert page.project.plan.seats["N0"] not in SCATTERED.values()


def test_the_command_takes_a_staff_list_with_a_new_group(tmp_path, capsys):
    save(last_year({}), tmp_path / "p.json")
    (tmp_path / "staff.csv").write_bytes(roster(SCATTERED, "N0,N,Clerk,")[1])
    main(["recommend", str(tmp_path / "p.json"), "--today", str(tmp_path / "staff.csv"), "--json"])
    assert json.loads(capsys.readouterr().out)["seats"].keys() == {*SCATTERED, "N0"}


@pytest.mark.parametrize(("lost", "is_seen", "binds"), [(1, False, False), (1, True, True), (3, True, False)])
def test_a_draft_does_not_bind_once_its_rooms_prove_to_be_no_offices(
    open_page, download, lost, is_seen, binds
):
    page = open_page("divide", staffed([offices(*[(9, 1)] * 16)], {"A": [1] * 6, "B": [1] * 6}))
    page.click("Recommend a plan")
    draft = wait_until(lambda: page.run().project.plan)
    if is_seen:
        page.enter("divide-view", "Hand over")
        assert download("Decision paper")
        page.enter("divide-view", "Make a plan")
    page.session.update(with_uses(page.project, dict.fromkeys(draft.allocation["A"][:lost], "common")))
    assert any(button.label == "Start afresh" for button in page.run().button) == binds
    page.click("Recommend a plan")
    wait_until(lambda: page.run().project.plan != draft)
    assert bool(PlanReport(page.project, page.project.plan).changes) == binds


@pytest.mark.parametrize(("holder", "binds"), [("A", True), ("B", False)])
def test_a_draft_for_a_staff_list_does_not_bind_once_it_breaks_a_rule(open_page, holder, binds):
    page = open_page("divide", staffed([offices(*[(9, 1)] * 8)], {"A": [1] * 3, "B": [1] * 3}))
    page.click("Recommend a plan")
    draft = wait_until(lambda: page.run().project.plan)
    first, second = page.project.agents
    pinned = replace(first, pinned=draft.allocation[holder][:1])
    page.session.update(replace(page.project, agents=(pinned, second)))
    page.run().click("Recommend a plan")
    wait_until(lambda: page.run().project.plan != draft)
    assert (PlanReport(page.project, page.project.plan).changes is not None) == binds
