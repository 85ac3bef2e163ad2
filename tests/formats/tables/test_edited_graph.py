from dataclasses import replace
from fractions import Fraction

import pytest

from cfd_core import InputError
from cfd_core.examples import example
from cfd_core.formats.tables.edited import (
    Line,
    attribute_columns,
    item_lines,
    link_lines,
    new_column,
    take_items,
    take_links,
    without_column,
)
from cfd_core.model.project import Agent, Item, Project

ROW = Project(
    items=(Item("a", 10, 0, 0), Item("b", 20, 1, 0), Item("c", None, 2, 0, label="Hall")),
    edges=(("a", "b"), ("b", "c")),
    agents=(Agent("Ann", {"a": 1, "b": 2, "c": 3}, pinned=("a",)),),
)


def with_names(*names):
    return [
        Line(old.origin, (name, *old.cells[1:])) for old, name in zip(item_lines(ROW), names, strict=True)
    ]


def test_untouched_tables_change_nothing():
    for project in (ROW, example("building")):
        assert take_items(project, item_lines(project)).project == project
        assert take_links(project, link_lines(project)).project == project


def test_a_renamed_item_keeps_its_values_rules_links_and_place():
    project = take_items(ROW, with_names(" 007 ", "b", "c")).project
    assert project.items[0] == Item("007", 10, 0, 0)
    assert project.agents[0] == Agent("Ann", {"007": 1, "b": 2, "c": 3}, pinned=("007",))
    assert project.edges[0] == ("007", "b")


def test_values_stay_with_names_that_are_pasted_into_other_rows():
    project = take_items(ROW, with_names("b", "c", "d")).project
    assert project.agents[0].values == {"b": 2, "c": 3}
    assert project.edges == (("b", "c"),)


def test_a_repeated_or_missing_name_is_reported_and_loses_nothing():
    for names, words in [
        (("b", "b", "c"), 'row 1: item "b" is there twice'),
        (("a", "", "c"), "row 2: the name"),
    ]:
        taken = take_items(ROW, with_names(*names))
        assert taken.project == ROW
        assert words in taken.problems[0]
        assert [line.cells[0] for line in taken.lines] == list(names)


def test_new_rows_are_read_as_typed_and_a_bad_area_names_its_place():
    new = [("2.10", "12,5", "2", ""), ("", "", "", ""), ("e", "-1", "", "East")]
    taken = take_items(ROW, [*item_lines(ROW)[1:], *(Line(None, cells) for cells in new)])
    assert taken.project.items[2:] == (Item("2.10", Fraction(25, 2), levels=("2",)), Item("e", label="East"))
    assert taken.project.agents[0].values == {"b": 2, "c": 3}
    assert taken.problems == ['row 5 ("e"), Area: "-1" is negative. Use 0 or more.']


def test_a_bad_link_is_reported_and_the_earlier_one_counts():
    first, second = link_lines(ROW)
    assert second.cells == ("b", "Hall")
    new = [Line(None, cells) for cells in [("a", "hall"), ("c", "a"), ("a", "a"), ("b", ""), ("", "")]]
    taken = take_links(ROW, [replace(first, cells=("a", "x")), *new])
    assert taken.project.edges == (("a", "b"), ("a", "c"))
    assert [problem[:5] for problem in taken.problems] == ["row 1", "row 4", "row 5"]


def test_a_pasted_edge_list_can_bring_its_items():
    lines = [Line(None, cells) for cells in [("2.1", "2.10"), ("2.10", "NA"), ("half", "")]]
    project = take_links(Project(), lines, add_items=True).project
    assert list(project.item_by_id) == ["2.1", "2.10", "NA"]
    assert len(project.edges) == 2


def test_attributes_are_typed_cleared_and_left_as_they_are():
    facts = {"window": True, "code": "007", "desks": 2, "tags": ["x"]}
    project = replace(ROW, items=(replace(ROW.items[0], attributes=facts), *ROW.items[1:]))
    columns = attribute_columns(project)
    columns.append(new_column(project, " type ", columns))
    assert columns == ["window", "code", "desks", "type"]
    typed = [("yes", "007", "", "lab"), ("", "012", "2,5", ""), ("", "", "3", "1,234")]
    lines = [
        Line(a.origin, (*a.cells[:4], *b)) for a, b in zip(item_lines(project, columns), typed, strict=True)
    ]
    changed = take_items(project, lines, columns).project
    assert [item.attributes for item in changed.items] == [
        {"window": True, "code": "007", "tags": ["x"], "type": "lab"},
        {"code": "012", "desks": 2.5},
        {"desks": 3, "type": "1,234"},
    ]
    assert attribute_columns(without_column(changed, "code")) == ["window", "type", "desks"]
    for name in ("", "AREA", "Desks", "tags"):
        with pytest.raises(InputError, match="column"):
            new_column(project, name, columns)
