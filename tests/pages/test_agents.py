"""The Agents page: its tables, fills and forms."""

import io
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from openpyxl import load_workbook

from cfd_core.formats.tables.wish_lists import handout
from cfd_core.model.project import Item, Money, Person, Project, StatedRule
from cfd_core.planning.wishes import new_agent

ROOMS = ("007", "2.10", "NA")


def floor(*groups, ids=ROOMS):
    items = tuple(Item(name, 8, x, 0, attributes={"window": x == 0}) for x, name in enumerate(ids))
    project = Project("Floor", items, tuple(pairwise(ids)), item_noun="room", agent_noun="group")
    return replace(project, agents=tuple(new_agent(project, name) for name in groups))


def values(page, name):
    return tuple(page.project.agent_by_name[name].values.get(room, 0) for room in ROOMS)


def test_a_refused_group_stays_in_the_form(open_page):
    page = open_page("agents", floor("A"))
    page.widget("New group").set_value("A")
    assert '"A" is there already' in page.click("Add").text("error")
    assert page.widget("New group").value == "A"
    page.widget("New group").set_value("B")
    page.widget("Headcount").set_value("2,5")
    assert page.click("Add").project.agent_by_name["B"].entitlement == Fraction(5, 2)
    assert (page.widget("New group").value, page.text("error")) == ("", "")


def test_values_are_pasted_typed_and_filled_and_a_bad_cell_loses_nothing(open_page):
    page = open_page("agents", floor("A", "B"), state={"agents-view": "Values"})
    page.paste("agents-values", 0, 1, [["1,5", 1], ["1/3", 2], [0, 3]])
    assert values(page, "A") == (Fraction(3, 2), Fraction(1, 3), 0)
    page.type("agents-values", 1, 2, "-2").type("agents-values", 2, 2, "9")
    assert "is negative" in page.text("error")
    assert (values(page, "B"), page.cells("agents-values")[1][2]) == ((1, 2, 9), "-2")
    assert values(page.click("For all"), "B") == (1, 1, 1)
    assert not page.error


def test_the_words_follow_the_switch_for_chores_and_a_ranking_gives_costs(open_page):
    page = open_page("agents", floor("A")).enter("agents-kind", True)
    assert "Costs" in page.widget("agents-view").options
    page.enter("agents-view", "Values").enter("agents-ranking", "NA > 008")
    assert '"008"' in page.text("error")
    assert page.widget("agents-ranking").value == "NA > 008"
    assert values(page.enter("agents-ranking", "NA > 007"), "A") == (2, 3, 1)


def test_people_bring_their_step_with_its_roles_and_desks(open_page):
    assert "People" not in open_page("agents", floor("A")).widget("agents-view").options
    staff = (("Ann", "A", "Professor"), ("Ben", "A", "Guest"), ("Cy", "A", "Guest"), ("Di", "B", "Guest"))
    project = replace(floor("A", "B"), people=tuple(Person(*person) for person in staff))
    page = open_page("agents", project, state={"agents-view": "People"})
    warning = "The rooms leave 1 of 4 people without a seat."
    assert warning in page.text()
    assert "Use a number above 0" in page.enter("agents-desk", "0").text("error")
    assert warning not in page.enter("agents-desk", "4").text()
    page.type("agents-people", 1, 1, "B").type("agents-roles", 1, 1, "1")
    assert warning in page.text()
    assert [person.agent for person in page.project.people] == ["A", "B", "A", "B"]


def test_sealed_bids_are_not_filled_in_and_a_point_in_one_is_not_guessed(open_page):
    page = open_page("agents", replace(floor("A"), money=Money(bids=True)), state={"agents-view": "Values"})
    assert "For all" not in [button.label for button in page.button]
    page.paste("agents-values", 0, 1, [["300000"]]).type("agents-values", 0, 1, "300.000")
    assert '"300.000"' in page.text("error")
    assert values(page, "A")[0] == 300_000


def test_a_table_is_uploaded_and_bad_pasted_text_stays_in_its_box(open_page):
    page = open_page("agents", floor("A"), state={"agents-view": "Upload or paste"})
    table = "Survey\ngroup;7;2.10;na\nA;1,5;2;3".encode("utf-16")
    assert '"7" as "007"' in page.enter("agents-upload", [("values.csv", table, "text/csv")]).text()
    assert values(page, "A") == (Fraction(3, 2), 2, 3)
    cells = "room\tB\n007\t1\n2.11\t2"
    page.widget("agents-pasted").set_value(cells)
    assert 'there is no room "2.11"' in page.click("Read the pasted table").text()
    assert page.widget("agents-pasted").value == cells


def test_a_wrong_guess_of_the_encoding_can_be_changed_though_the_table_is_refused(open_page):
    rooms = Project(items=(Item("Küche"),), item_noun="room", agent_noun="group")
    page = open_page("agents", rooms, state={"agents-view": "Upload or paste"})
    table = "room,A\nKüche,3".encode("mac-roman")
    assert (
        "there is no room" in page.enter("agents-upload", [("values.csv", table, "text/csv")]).text().lower()
    )
    assert page.enter("Encoding", "Macintosh").project.agents[0].values == {"Küche": 3}


def test_workbooks_come_back_in_one_upload(open_page):
    project = floor("A", "B", "C")

    def returned(group, wish):
        book = load_workbook(io.BytesIO(handout(project, group)))
        next(row for row in book.active if row[0].value == "2.10")[1].value = wish
        book.save(out := io.BytesIO())
        return f"{group}.xlsx", out.getvalue(), "application/octet-stream"

    page = open_page("agents", project, state={"agents-view": "Collect wishes"})
    assert "All workbooks" in [button.label for button in page.get("download_button")]
    page.enter("agents-returned", [returned("B", "Love"), returned("C", "maybe")])
    assert '"maybe" is not a wish' in page.text() and "Still missing: A and C." in page.text()
    assert values(page, "B") == (8, 10, 8)


def test_a_room_list_is_previewed_and_joined_and_rules_are_stated_in_its_words(open_page):
    page = open_page("agents", floor("Robotics", "Vision"), state={"agents-view": "Upload or paste"})
    rooms = b"room,desks,type\n007,2,lab\n2.10,1,office\n9.99,4,lab"
    assert 'Left out 1 row: "9.99"' in page.enter("agents-upload", [("rooms.csv", rooms, "text/csv")]).text()
    assert "desks" not in page.project.items[0].attributes
    assert page.click("Add to the rooms").project.items[0].attributes["desks"] == 2
    assert list(page.project.agent_by_name) == ["Robotics", "Vision"]

    page.enter("agents-view", "Rules").enter("Who", ["Robotics"]).enter("Which rooms", [("type", "lab")])
    assert "Robotics needs at least 1 room whose type is lab" in page.click("Add this rule").text()
    page.enter("Number", "2").enter("Of what", "desks").enter("per head", True).click("Add this rule")
    assert "Every group needs at least 2 desks per head" in page.text()
    assert "The rules ask for 4 desks in all, but the total is 3." in page.text()
    [button for button in page.button if button.label == "Remove"][-1].click().run()
    page.enter("Who", ["Robotics"]).enter("Kind of rule", "must be next to").enter("Whom", "Vision")
    assert page.click("Add this rule").project.rules == (
        StatedRule("total", ("Robotics",), where={"type": ("lab",)}, min=1),
        StatedRule("next_to", ("Robotics", "Vision")),
    )


def test_land_is_appraised_by_class_and_a_payment_is_capped(open_page):
    page = open_page("agents", floor("A", "B")).click("Even it out in money")
    source = page.widget("Take the prices from")
    source.select_index(source.options.index('A price per m² for each "window"')).run()
    page.widget("yes").set_value("100")
    page.widget("no").set_value("2,5")
    assert "The rooms are worth 840.00" in page.click("Use these prices").text()
    assert values(page, "B") == (800, 20, 20)
    page.enter("agents-view", "Agents")
    assert page.type("agents-agents", 0, 6, "50").project.agents[0].max_payment == 50
    page.widget("New group").set_value("C")
    assert values(page.click("Add"), "C") == (800, 20, 20)
