"""A room list in square feet gives pages and papers in square feet."""

import io
import re
import zipfile
from dataclasses import replace
from fractions import Fraction

import pytest

import cfd_core
from cfd_core import rules
from cfd_core.errors import InputError
from cfd_core.formats import project_file, rule_sentence
from cfd_core.formats.export import papers, tables
from cfd_core.formats.tables import edited, staff
from cfd_core.model.project import Plan
from cfd_core.planning.report import PlanReport

SQUARE_FOOT = Fraction("0.09290304")
ROOMS = "Room,{},Use,Next to\n101,{},Office,102\n102,{},Office,103\n103,{},Office,\n"
STAFF = "Name,Group,Role,FTE\nA,Logic,Professor,1\nB,Logic,Student,0.5\nC,Optics,Professor,1\n"


def loaded(folder, *areas):
    (folder / "rooms.csv").write_text(ROOMS.format(*areas))
    (folder / "staff.csv").write_text(STAFF)
    project = cfd_core.load(folder / "rooms.csv", people=folder / "staff.csv")
    return replace(project, plan=Plan("Plan", {"Logic": ("101", "102"), "Optics": ("103",)}))


@pytest.fixture
def project(tmp_path):
    return loaded(tmp_path, "Net Sq Ft", 200, 120.5, 210)


def retyped(lines, row, column, text):
    cells = (*lines[row].cells[:column], text, *lines[row].cells[column + 1 :])
    return [*lines[:row], replace(lines[row], cells=cells), *lines[row + 1 :]]


def test_the_list_decides_the_units_and_the_file_keeps_square_metres(project, tmp_path):
    assert project.feet and project.items[0].area == 200 * SQUARE_FOOT
    assert project_file.loads(project_file.dumps(project)) == project
    assert not loaded(tmp_path, "Area (m2)", 19, 11, 20).feet
    assert replace(project, item_noun="parcel").units.area == "m²"


def test_papers_and_notices_have_no_square_metres(project):
    report = PlanReport(project, project.plan)
    notices = zipfile.ZipFile(io.BytesIO(papers.statements(report)))
    paper, logic = papers.common(report).decode(), notices.read("notice Logic.html").decode()
    assert "3 rooms (530 ft²" in paper and "<td>194</td>" in paper and "200 ft²" in logic
    assert not re.search(r"\bm²", paper + logic)
    assert tables.holdings(report)["Area (ft²)"] == [Fraction("320.5"), 210]


@pytest.mark.parametrize(("text", "area"), [("150", 150 * SQUARE_FOOT), ("14 m²", 14)])
def test_areas_are_typed_in_square_feet(project, text, area):
    rooms, roles = edited.item_lines(project), staff.role_lines(project)
    assert [line.cells[1] for line in rooms] == ["200", "120.5", "210"] and roles[0].cells[2] == "194"
    # A rounded figure that nobody touched changes nothing.
    assert staff.take_roles(project, roles).project == project
    assert edited.take_items(project, retyped(rooms, 0, 1, text)).project.items[0].area == area
    assert staff.take_roles(project, retyped(roles, 0, 2, text)).project.roles["Professor"].area == area
    groups = retyped(edited.agent_lines(project), 0, 4, text)
    assert edited.take_agents(project, groups).project.agents[0].min_area == area
    assert edited.with_area_per_desk(project, text).area_per_desk == area


def test_a_rule_is_stated_in_square_feet(project):
    blanks = rule_sentence.Blanks(["Logic"], "needs at least", "300", "area")
    (rule,) = rule_sentence.with_rule(project, blanks).rules
    assert rule.min == 300 * SQUARE_FOOT
    assert rules.sentence(rule, project) == "Logic needs an area of at least 300 ft²"


def test_a_later_list_that_names_no_unit_is_in_square_feet(project, tmp_path):
    cfd_core.save(project, tmp_path / "project.json")
    (tmp_path / "groups.csv").write_text("Group,Headcount,Min area\nLogic,2,300\nOptics,1,\n")
    (tmp_path / "areas.csv").write_text("Room,Area\n101,190\n102,130\n")
    later = cfd_core.load(
        tmp_path / "project.json", tmp_path / "groups.csv", attributes=tmp_path / "areas.csv"
    )
    assert (later.agents[0].min_area, later.items[0].area) == (300 * SQUARE_FOOT, 190 * SQUARE_FOOT)


@pytest.mark.parametrize("heading", ["Net Sq Ft", "Net Assignable Square Feet", "Usable sq. ft."])
def test_a_bad_cell_is_named_and_does_not_lose_the_column(tmp_path, heading):
    with pytest.raises(InputError, match="line 3, column 2"):
        loaded(tmp_path, heading, 200, "large", 210)
