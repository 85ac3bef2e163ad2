"""The verdict and the hand-over step of the Divide page."""

from dataclasses import replace

from cfd_core import recommend
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Agent, Item, Money, Picture, Plan, Project
from cfd_core.planning import wishes
from tests.buildings import arrival

HOUSE = Project(
    "House",
    (Item("house", 800, attributes={"price": 50}),),
    agents=(Agent("Heir 1", {"house": 100}), Agent("Heir 2", {"house": 900})),
    plan=Plan("Plan", {"Heir 2": ("house",)}),
    money=Money("price", bids=True),
)
HAND_OVER = {"divide-view": "Hand over"}


def files(page):
    return {button.label for button in page.get("download_button")} & {"Schedule", "Statements", "Payments"}


def test_no_payment_or_paper_is_offered_until_everyone_has_bid(open_page):
    page = open_page("divide", change_agent(HOUSE, "Heir 1", values={}), state=HAND_OVER)
    assert "no bids yet from Heir 1" in page.text("info")
    assert " pays " not in page.text()
    assert not files(page)
    assert len(files(open_page("divide", HOUSE, state=HAND_OVER))) == 3


def test_the_organiser_adds_the_scan(open_page):
    project = replace(HOUSE, pictures=(Picture("data:image/png;base64,", 0, 0, 1, 1),))
    page = open_page("divide", project, state=HAND_OVER)
    for shared in (True, False):
        page.enter("Show the scan behind the plan on papers and private links", shared)
        assert page.project.pictures[0].shared is shared


def test_a_bound_is_shown_with_its_scope(open_page):
    agents = tuple(Agent(name, {"a": 49, "b": 51}) for name in "AB")
    project = Project("T", (Item("a", 10), Item("b", 10)), (("a", "b"),), agents)
    project = replace(project, plan=recommend(project, min_area="0.9", time_limit=60).plan)
    page = open_page("divide", project, state={"divide-exact": True})
    bound = next(line for line in page.text("caption").splitlines() if "Proven bound" in line)
    assert "at least 90% of the area" in bound


def test_without_wishes_the_page_speaks_of_desks_and_not_of_envy(open_page):
    page = open_page("divide", arrival(), state=HAND_OVER)
    assert {"Decision paper", "Notices"} <= {button.label for button in page.get("download_button")}
    assert page.text().count("Everyone has a desk") == 1
    assert not [word for word in ("env", "swap", "rather", "concepts") if word in page.text()]
    assert "Who envies whom" in open_page("divide", wishes.paint(arrival(), "Logic", ["r0"], 2)).text()
