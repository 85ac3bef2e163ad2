from dataclasses import replace

import pytest

from cfd_core import InputError
from cfd_core.formats import project_file
from cfd_core.formats.tables.edited import add_agent
from cfd_core.model import edits
from cfd_core.model.project import Item, Money, Project
from cfd_core.planning import wishes
from cfd_core.planning.appraisal import appraise
from cfd_core.planning.payments import with_money
from cfd_core.rules.payment import missing_bids

PARCELS = (Item("house", 800, attributes={"price": 300_000}), Item("field", 9000, attributes={"price": 9}))
LAND = Project("Estate", PARCELS, (("house", "field"),), item_noun="parcel", agent_noun="heir")
ESTATE = add_agent(add_agent(LAND, "A", ""), "B", "")
BIDDING = wishes.with_values(with_money(ESTATE, Money(bids=True)), {"A": {"house": 412_345}})


def test_switching_from_an_appraisal_to_bids_hears_from_nobody(open_page):
    page = open_page("agents", appraise(ESTATE, "price"))
    page.enter("The amounts come from", "Sealed bids")
    assert page.project.money == Money("price", bids=True)
    assert "No bids yet from A and B" in page.text("info")
    assert "Undo brings them back" in page.text("toast")
    page.enter("agents-view", "Collect wishes")
    assert "Heard from 0 of 2 heirs" in page.text()
    assert missing_bids(add_agent(page.project, "C", "")) == ["A", "B", "C"]


@pytest.mark.parametrize(("money", "house"), [(None, 800), (Money(), 800), (Money("price"), 300_000)])
def test_no_bid_lives_on_as_a_value(money, house):
    assert [agent.values["house"] for agent in with_money(BIDDING, money).agents] == [house, house]


def test_bids_cannot_be_copied_or_made_up():
    for fill in (
        lambda: wishes.copy(BIDDING, ["B"], "A"),
        lambda: wishes.equal(BIDDING, ["B"]),
        lambda: wishes.at_random(BIDDING, ["B"], 1),
        lambda: wishes.by_attribute(BIDDING, ["B"], "price"),
    ):
        with pytest.raises(InputError, match="cannot be filled in"):
            fill()


def test_one_typed_bid_does_not_turn_the_other_areas_into_money():
    stored = replace(ESTATE, money=Money(bids=True))
    typed = wishes.with_typed_values(stored, {"A": {"house": 400_000, "field": 9000}})
    assert typed.agents[0].values == {"house": 400_000}
    assert missing_bids(typed) == ["B"]


@pytest.mark.parametrize(
    ("bids", "missing"),
    [
        ((300_000, 9, 7), ["A"]),
        ((400_000, 5, 8504), ["A"]),
        ((800, 9000, 1), ["A"]),
        ((400_000, 9000, 1), []),
        ((300_000, 10, 7), []),
    ],
)
def test_prices_and_areas_that_version_2_kept_among_the_bids_are_no_bids(bids, missing):
    land = edits.add_item(BIDDING, Item("wood", 8504, attributes={"price": 7}))
    values = dict(zip(land.item_by_id, bids, strict=True))
    stored = project_file.to_dict(wishes.with_values(land, {"A": values, "B": {"house": 5}}))
    project = project_file.from_dict(stored | {"version": 2})
    assert missing_bids(project) == missing
    assert wishes.refreshed(project).agents[0].values == values


def test_money_allows_any_number_of_pieces_unless_the_project_states_them():
    assert with_money(ESTATE, Money()).pieces == appraise(ESTATE, "price").pieces == BIDDING.pieces == "any"
    assert with_money(replace(ESTATE, pieces=1), Money()).pieces == 1
    assert with_money(with_money(ESTATE, Money()), None) == ESTATE


def test_heirs_and_worth_are_one_step_with_the_account(open_page):
    page = open_page("agents", appraise(ESTATE, "price"))
    assert page.widget("agents-view").options == ["Heirs and worth", "Rules", "Upload or paste"]
    assert "chores" not in page.text().casefold()
    page.type("agents-agents", 1, 4, "40 000")
    page.paste("agents-assets", 0, 0, [["Bank", "60000"], ["Loan", "-5,5"]])
    page.type("agents-price-table", 1, 1, "12")
    project = page.project
    assert [asset.amount for asset in project.money.assets] == [60_000, -5.5]
    assert (project.agents[1].advance, project.agents[0].values["field"]) == (40_000, 12)
