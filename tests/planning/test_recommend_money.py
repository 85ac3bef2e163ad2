"""Recommend with money, against brute force: all is given out, and payments or bids are as good as can be."""

import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

from cfd_core import InputError, recommend
from cfd_core.instances import as_instance
from cfd_core.model.claim import Claim
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Asset, Money, Plan, Reserve, Wishes
from cfd_core.planning.recommend.starts import even_lots
from tests import brute_force
from tests.instances import make_project

TOLERANCE = Fraction(1, 10)


def estate(seed, bids=False):
    """Six parcels of very different worth, perhaps in several places, with one, two or any pieces."""
    rng = random.Random(seed)
    edges = [(v, rng.randrange(v)) for v in range(1, 6) if rng.random() < 0.8]
    prices, heirs = rng.choices([1, 2, 5, 9, 12, 30], k=6), 2 + seed % 2
    rows = [[price * rng.randint(50, 150) if bids else price for price in prices] for _ in range(heirs)]
    project = make_project(edges, rows, [1] * 6, entitlement=rng.choices([1, 1, 2], k=heirs))
    if rng.random() < 0.4:
        project = change_agent(project, "A", max_payment=3 * (100 if bids else 1))
    items = tuple(replace(v, attributes={"price": p}) for v, p in zip(project.items, prices, strict=True))
    money = Money(bids=True) if bids else Money("price")
    return replace(project, items=items, money=money, pieces=[1, 2, "any"][seed % 3]), rows


def complete_plans(result):
    return [a for a in brute_force.allocations(result.instance) if sum(map(len, a)) == 6]


def over_due(rows, weights, plan):
    return [sum(row[v] for v in own) - w * sum(row) for row, w, own in zip(rows, weights, plan, strict=True)]


@pytest.mark.parametrize("seed", range(36))
def test_every_parcel_is_given_out_and_nobody_pays_more_than_somebody_must(seed):
    project, rows = estate(seed)
    result = recommend(project, tolerance=TOLERANCE, time_limit=60)
    every, weights = complete_plans(result), result.instance.entitlements
    assert result.status == ("solved" if every else "impossible")
    if not every:
        assert result.allocation is None and "can be given out" in result.reason
        return

    def parts(plan):
        return [
            over / w / sum(rows[0]) for over, w in zip(over_due(rows, weights, plan), weights, strict=True)
        ]

    assert result.bundles in every
    assert max(parts(result.bundles)) <= max(TOLERANCE, min(max(parts(plan)) for plan in every))
    is_even = any(max(map(abs, parts(plan))) <= TOLERANCE for plan in every)
    assert (max(map(abs, parts(result.bundles))) <= TOLERANCE) == is_even
    assert ("No plan keeps every payment" in result.reason) != is_even
    assert sum(result.payments.values()) == 0


@pytest.mark.parametrize("seed", range(36))
def test_bids_count_in_money_and_nobody_ends_short_unless_every_plan_leaves_them_so(seed):
    project, rows = estate(seed, bids=True)
    result = recommend(project, time_limit=60)
    every, weights = complete_plans(result), result.instance.entitlements
    assert result.status == ("solved" if every else "impossible")
    if every:
        assert result.bundles in every
        ours, best = (
            max(sum(over_due(rows, weights, plan)) for plan in plans) for plans in ([result.bundles], every)
        )
        assert (ours >= 0) == (best >= 0) != ("Every plan leaves everyone below" in result.reason)
        # Each of at most five extra pieces is worth a hundredth of the whole.
        assert ours >= best - Fraction(5, 100) * sum(map(sum, rows)) / len(rows)


def house_and_field(*bids):
    return replace(make_project([(0, 1)], bids), money=Money(bids=True))


@pytest.mark.parametrize(("second", "paid"), [([200_000, 50_000], 162_500), ([1, 0], Fraction(400_001, 4))])
def test_the_highest_bidder_takes_all_and_pays(second, paid):
    result = recommend(house_and_field([300_000, 100_000], second), time_limit=60)
    assert result.allocation == {"A": ["v0", "v1"], "B": []}
    assert Fraction(result.payments["A"]) == paid


def with_account(project, seed, scale=1):
    rng = random.Random(seed)
    agents = tuple(replace(a, advance=scale * rng.choice([0, 0, Fraction(7, 2), 25])) for a in project.agents)
    assets = (Asset("Bank", scale * rng.choice([0, 4, 30])), Asset("Loan", -scale * rng.choice([0, 0, 5])))
    project = replace(project, agents=agents, money=replace(project.money, assets=assets))
    return project, [agent.advance for agent in agents], sum(asset.amount for asset in assets)


@pytest.mark.parametrize("seed", range(36))
def test_with_cash_debts_and_gifts_nobody_raises_more_than_somebody_must(seed):
    project, rows = estate(seed)
    project, advances, cash = with_account(project, seed)
    result = recommend(project, tolerance=TOLERANCE, time_limit=60)
    every, weights = complete_plans(result), result.instance.entitlements
    assert result.status == ("solved" if every else "impossible")
    if not every:
        return
    mass = sum(rows[0]) + cash + sum(advances)

    def raised(plan):
        paid = brute_force.payments(result.instance, rows, False, plan, advances, cash)
        return max(payment / w / mass for payment, w in zip(paid, weights, strict=True))

    least = min(map(raised, every))
    assert result.bundles in every
    assert raised(result.bundles) <= max(TOLERANCE, least)
    assert ("In every plan, somebody pays at least" in result.reason) == (least > TOLERANCE)
    assert sum(result.payments.values()) == -cash


@pytest.mark.parametrize("seed", range(18))
def test_with_an_account_no_bidder_ends_below_her_share_if_some_plan_allows_that(seed):
    project, rows = estate(seed, bids=True)
    project, advances, cash = with_account(project, seed, scale=100)
    result = recommend(project, time_limit=60)
    every, weights = complete_plans(result), result.instance.entitlements
    assert result.status == ("solved" if every else "impossible")
    if any(sum(over_due(rows, weights, plan)) >= 0 for plan in every):
        assert sum(result.payments.values()) == -cash
        for row, own, advance, w, paid in zip(
            rows, result.bundles, advances, weights, result.payments.values(), strict=True
        ):
            ends_with = sum(row[v] for v in own) + advance - Fraction(paid)
            assert ends_with > w * (sum(row) + cash + sum(advances)) - Fraction(1, 100)


def test_debts_that_take_up_the_estate_are_refused():
    project, _ = estate(2)
    with pytest.raises(InputError, match="debts take up the whole estate"):
        recommend(replace(project, money=Money("price", assets=(Asset("Loan", -1000),))))


def test_a_rule_that_forces_a_loss_is_named_without_its_amount():
    project = change_agent(house_and_field([300_000, 100_000], [200_000, 50_000]), "A", max_payment=1234)
    result = recommend(project, time_limit=60)
    assert "because A can pay only so much" in result.reason and "1,234" not in result.reason


def test_there_is_no_plan_until_everyone_has_bid():
    project = change_agent(house_and_field([400_000, 1], [800, 800]), "B", wishes=Wishes())
    with pytest.raises(InputError, match="no bids yet from B"):
        recommend(project)


@pytest.mark.parametrize("money", [Money("area"), Money(bids=True)])
def test_nobody_pays_for_the_reserve(money):
    project = make_project([(v, v + 1) for v in range(4)], [[10] * 5] * 2, [10] * 5)
    result = recommend(replace(project, money=money, reserve=Reserve(10)), time_limit=60)
    assert result.unallocated == result.reserve and len(result.reserve) == 1
    assert all(Fraction(result.payments[a]) == 10 * len(own) - 20 for a, own in result.allocation.items())


def test_even_lots_are_dealt_out_when_the_search_finds_none(monkeypatch):
    monkeypatch.setattr("cfd_core.solvers.search.complete_allocation", lambda *_, **__: Claim())
    project = make_project([], [[1] * 9] * 3, [9, 8, 7, 6, 5, 4, 2, 2, 2])
    agents = tuple(replace(agent, max_payment=0) for agent in project.agents)
    result = recommend(replace(project, agents=agents, money=Money("area"), pieces="any"), time_limit=60)
    assert set(result.payments.values()) == {0}


def grid_of_parcels(rows, columns, heirs, **by_agent):
    size = rows * columns
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns)).edges)
    return replace(make_project(edges, [[1] * size] * heirs, [1] * size, **by_agent), money=Money("area"))


def test_a_parcel_refused_deep_in_a_lot_is_reached_by_the_shortest_path():
    """The parcel is in the third column from B's lot, and the tolerance lets her gain three."""
    project = replace(grid_of_parcels(7, 10, 2), pieces=1)
    halves = {name: tuple(f"v{v}" for v in range(70) if (v % 10 < 5) == (name == "A")) for name in "AB"}
    project = change_agent(replace(project, plan=Plan("Plan", halves)), "A", forbidden=("v32",))
    result = recommend(project, tolerance=TOLERANCE, time_limit=60)
    assert [change["item"] for change in result.changes] == ["v32", "v33", "v34"]


@pytest.mark.parametrize("pins", [[(), (), (), ()], [("v0",), ("v95",)], [("v95",), ("v0",)]])
def test_the_first_lots_are_even_and_in_one_piece_on_the_side_of_their_pins(pins):
    instance = as_instance(replace(grid_of_parcels(8, 12, len(pins), pinned=pins), pieces=1))
    lots = even_lots(instance, instance.areas)
    assert {len(lot) for lot in lots} == {96 // len(pins)} and brute_force.is_valid(instance, lots)
