"""Tables that are pasted on the Agents page go through the readers of the command line."""

import pytest

from cfd_core.drawing.layout.positions import with_positions
from cfd_core.formats import project_file
from tests.fields import CADASTRE, LISTS
from tests.formats.tables.samples import graph, valued

HEIRS = "heir,share\nAnn,1\nBen,1"
STAFF = "name,group\nAnn,A\nBen,A\nCy,B\nDi,B\nEd,C"


def placed(table):
    return with_positions(graph(table).project)


@pytest.fixture
def paste(open_page):
    def pasted(project, table):
        page = open_page("agents", project, state={"agents-view": "Upload or paste"})
        page.widget("agents-pasted").set_value(table)
        return page.click("Read the pasted table")

    return pasted


@pytest.fixture
def estate():
    land = valued(HEIRS, placed("parcel,area,next to\n101,1000,102\n102,2000,")).project
    return valued("parcel,price (EUR)\n101,1\n102,2", land).project


@pytest.mark.parametrize(
    "table", ["parcel,price (EUR)\n101,500\n102,3000", "parcel,price per m² (EUR)\n101,0.5\n102,1.5"]
)
def test_a_price_for_each_parcel_replaces_the_prices(paste, estate, table):
    page = paste(estate, table)
    assert {agent.name: agent.values for agent in page.project.agents} == {
        name: {"101": 500, "102": 3000} for name in ("Ann", "Ben")
    }
    assert "worth 3,500.00 EUR" in page.text("success")


def test_a_bad_price_changes_nothing_and_stays_in_the_box(paste, estate):
    page = paste(estate, table := "parcel,price\n101,500\n102,")
    assert "line 3, column 2: the price is missing" in page.text("error")
    assert (page.project, page.widget("agents-pasted").value, page.text("success")) == (estate, table, "")


def test_room_data_waits_to_be_confirmed(paste):
    page = paste(rooms := placed("room,area\n1,9\n2,9"), "room,desks\n1,2")
    assert page.project == rooms
    assert page.click("Add to the rooms").project.items[0].attributes == {"desks": 2}


@pytest.mark.parametrize(
    ("answer", "groups"), [("Remove them", "AB"), ("Keep them", "ABC"), ("Cancel", "ABC")]
)
def test_the_page_asks_before_it_removes_a_group(paste, answer, groups):
    before = valued(STAFF, placed("room,area\n1,9\n2,9")).project
    page = paste(before, "name,group\nAnn,A\nCy,B\nDi,B")
    assert page.project == before and 'not in the list: "C". Are they gone?' in page.text("warning")
    page.click(answer)
    assert "".join(page.project.agent_by_name) == groups
    assert (page.project == before) == (answer == "Cancel")


def test_a_list_under_unknown_headings_shows_its_columns_and_waits(paste):
    rooms = placed("room,area\n1,9\n2,9")
    page = paste(
        rooms,
        "Nimi,Osasto,Team B\n"
        + "".join(f"P{c} Roy,{'XY'[n // 3]}ab,{'UV'[n % 2]}cd\n" for n, c in enumerate("abcdef")),
    )
    assert page.project == rooms and '"Osasto" as Group' in page.text("info")
    next(box for box in page.selectbox if box.label == "Group").select("Team B").run()
    assert list(page.click("Take the list").project.agent_by_name) == ["Ucd", "Vcd"]


def test_a_project_is_dropped_with_a_newer_staff_list(open_page):
    stored = project_file.dumps(placed("room,area\n1,9\n2,9")).encode()
    staff = b"Name,Group,Role,Load\nAnn,A,x,50\nBen,A,x,100\nN.N.,A,x,100"
    page = open_page("start")
    page.file_uploader[0].set_value(
        [("staff.csv", staff, "text/csv"), ("old.json", stored, "text/json")]
    ).run()
    assert "No desk for vacant posts" in page.text("caption")
    next(box for box in page.selectbox if box.label == "FTE").select("Load").run()
    assert next(fold for fold in page.expander if "staff.csv" in fold.label).proto.expanded
    assert [(p.name, p.desk) for p in page.click("Open").project.people] == [("Ann", 0.5), ("Ben", None)]


def test_a_map_is_dropped_with_its_lists_and_a_bad_one_stops_no_other(open_page):
    lists = LISTS | {"cash.csv": "asset,amount\nBank,much"}
    files = [(name, text.encode(), "text/csv") for name, text in reversed(lists.items())]
    page = open_page("start")
    page.file_uploader[0].set_value([*files, (CADASTRE.name, CADASTRE.data, "application/json")]).run()
    assert "Read 2 heirs" in page.text() and "cash.csv" in page.text("warning")
    project = page.click("import-open").project
    assert [agent.values for agent in project.agents] == [{"P1": 500, "P2": 3000}] * 2
