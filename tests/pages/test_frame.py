from dataclasses import replace

import pytest

from cfd_core.formats import project_file
from cfd_core.resources import ASSETS

ESTATE = project_file.loads((ASSETS / "examples" / "estate.json").read_text("utf-8"))


@pytest.mark.parametrize("project", [None, ESTATE], ids=["empty", "estate"])
@pytest.mark.parametrize("name", ["start", "graph", "agents"])
def test_a_page_opens_with_the_bar(name, project, open_page):
    page = open_page(name, project)
    assert page.widget("Undo").disabled
    assert not page.error


@pytest.mark.parametrize(
    ("nouns", "titles"),
    [
        (("room", "group"), ["Building", "Groups", "Plan"]),
        (("parcel", "heir"), ["Land", "Heirs", "Lots"]),
        (("item", "agent"), ["Graph", "Agents", "Divide"]),
    ],
)
def test_the_pages_take_the_words_of_the_project(nouns, titles, open_page):
    page = open_page("agents", replace(ESTATE, item_noun=nouns[0], agent_noun=nouns[1]))
    links = [link.proto.label for link in page.get("page_link")]
    assert links == ["Start", *titles, "Classroom", "Lab", f"Next: {titles[-1]}"]


def test_undo_resets_the_title_field(open_page):
    page = open_page("graph", ESTATE).enter("Project title", " Farm ")
    assert page.project.title == "Farm"
    page.click("Undo")
    assert page.widget("Project title").value == page.project.title == ESTATE.title


def test_an_edit_on_the_canvas_reaches_the_project(open_page):
    page = open_page("graph", ESTATE).enter("Project title", "Farm")
    page.send("canvas-graph-canvas", {"kind": "undo", "items": []})
    assert page.project.title == ESTATE.title
    assert page.component("canvas-graph-canvas")["receipt"]["number"] == 1
