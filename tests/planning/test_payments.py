import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest

from cfd_core import InputError, load, solve
from cfd_core.instances import as_instance
from cfd_core.model.allocation import from_owners
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Agent, Asset, Item, Money, Plan, Project, Wishes
from cfd_core.planning.building import set_aside
from cfd_core.planning.consultation import offers
from cfd_core.planning.payments import ESTATE, Transfer, settle, transfers
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import checks, heading
from cfd_core.rules.payment import missing_bids
from tests import brute_force
from tests.instances import make_project


def estate(rows, prices, entitlements, money):
    project = make_project([], rows, entitlement=entitlements)
    items = (
        replace(item, attributes={"price": price}) for item, price in zip(project.items, prices, strict=True)
    )
    return replace(project, items=tuple(items), money=money)


def test_an_appraisal_is_the_value_of_an_heir_who_states_none():
    project = estate([[0, 0]] * 2, [41_000, "9000.01"], [3, 1], Money("price", currency="EUR"))
    assert as_instance(project).values[0] == (4_100_000, 900_001)
    settlement = settle(project, (frozenset({0}), frozenset({1})))
    assert [(str(a.worth), str(a.due), str(a.payment)) for a in settlement.accounts] == [
        ("41000.00", "37500.01", "3499.99"),
        ("9000.01", "12500.00", "-3499.99"),
    ]
    assert settlement.transfers == (Transfer("A", "B", Decimal("3499.99")),)


def test_payments_add_up_to_0_are_exact_to_the_cent_and_leave_no_bidder_short():
    for seed in range(300):
        rng, bids = random.Random(seed), bool(seed % 2)
        count, size = rng.randint(1, 5), rng.randint(1, 6)
        prices, *rows = [[Fraction(rng.randint(1, 9999), 100) for _ in range(size)] for _ in range(count + 1)]
        money = Money(bids=True) if bids else Money("price")
        project = estate(rows, list(map(str, prices)), [rng.randint(1, 7) for _ in rows], money)
        instance, bundles = (
            as_instance(project),
            from_owners([rng.randrange(-1, count) for _ in prices], count),
        )
        exact = brute_force.payments(instance, rows if bids else [prices] * count, bids, bundles)
        settlement = settle(project, bundles)
        assert sum(account.payment for account in settlement.accounts) == 0
        for agent, account in enumerate(settlement.accounts):
            assert abs(Fraction(account.payment) - exact[agent]) < Fraction(1, 100)
            paid = sum(
                t.amount * ((t.payer == account.agent) - (t.payee == account.agent))
                for t in settlement.transfers
            )
            assert paid == account.payment
            gain = (
                sum(rows[agent][v] for v in bundles[agent])
                - exact[agent]
                - instance.entitlements[agent] * sum(rows[agent][v] for own in bundles for v in own)
            )
            assert abs(gain - Fraction(account.gain)) < Fraction(2, 100) if bids else account.gain == 0
            assert account.gain >= 0 or gain < 0


def test_cash_and_the_proceeds_of_a_sale_fill_the_gaps_before_an_heir_pays():
    money = Money("price", assets=(Asset("Bank", 70), Asset("Loan", -20)))
    project = estate([[0] * 4] * 2, [300, 100, 30, 999], [1, 1], money)
    project = set_aside(
        set_aside(change_agent(project, "B", advance=40), ["v2"], "sold"), ["v3"], "undivided"
    )
    settlement = settle(project, (frozenset({0}), frozenset({1})))
    assert [(a.due, a.payment, a.gain) for a in settlement.accounts] == [(260, 40, 0), (260, -120, 0)]
    assert set(settlement.transfers) == {Transfer(ESTATE, "B", 80), Transfer("A", "B", 40)}


def test_a_change_of_the_account_puts_a_plan_out_of_date():
    project = estate([[0, 0]] * 2, [300, 100], [1, 1], Money("price"))
    changed = [
        change_agent(project, "B", advance=1),
        replace(project, money=Money("price", assets=(Asset("x", 1),))),
    ]
    assert len({as_instance(each).fingerprint for each in (project, *changed)}) == 3


def test_transfers_are_the_fewest():
    for seed in range(100):
        rng = random.Random(seed)
        payments = [rng.randint(-4, 4) for _ in range(rng.randint(1, 5))]
        payments.append(-sum(payments))
        owing = [amount for amount in payments if amount]
        sets = max(
            sum(not sum(order[: end + 1]) for end in range(len(order))) for order in permutations(owing)
        )
        found = transfers(payments)
        assert len(found) == len(owing) - sets
        assert all(payments[payer] > 0 > payments[payee] and amount > 0 for payer, payee, amount in found)


def test_no_envy_is_told_of_lots_that_money_evens_out():
    project = estate([[0, 0]] * 2, [300, 100], [1, 1], Money("price"))
    report = PlanReport(project, Plan("Plan", {"A": ["v0"], "B": ["v1"]}))
    assert report.sentences[1] == "B gets 1 item, worth 100.00; receives 100.00."


HOUSE = (Item("house", 800, attributes={"price": 300_000}), Item("road", aside="barrier"))
FIRST_GETS_IT = (frozenset({0}), frozenset())


@pytest.mark.parametrize("price", [None, "price"])
@pytest.mark.parametrize(
    "silent",
    [
        Agent("B", {"house": 800}, wishes=Wishes()),
        Agent("B", {"house": 1000}, wishes=Wishes({"house": 2}, returned=True)),
        Agent("B", {"house": 1}, ranked=True),
        Agent("B", {"house": 0, "road": 5}),
        Agent("B"),
    ],
)
def test_there_are_no_payments_until_everyone_has_bid(silent, price):
    bidder = Agent("A", {"house": 400_000})
    project = Project("", HOUSE, (), (bidder, silent), money=Money(price, bids=True))
    assert missing_bids(project) == ["B"]
    assert settle(project, FIRST_GETS_IT) is None
    if silent.values.get("house") or price:
        assert not solve(project, "utilitarian").payments
    with pytest.raises(InputError, match="no bids yet from B"):
        as_instance(replace(project, agents=(replace(bidder, max_payment=9), silent)))
    assert missing_bids(replace(project, money=Money("price"))) == []


def test_shares_that_make_no_whole_give_no_payment_by_any_road():
    project = estate([[3, 1], [3, 1]], [300, 100], [Fraction(1, 2), Fraction(1, 4)], Money("price"))
    result = solve(project, "egalitarian")
    assert result.allocation and not result.payments
    report = PlanReport(project, Plan("Plan", result.allocation))
    assert report.settlement is None
    assert any(not ok and "add up to 0.75, not to 1" in text for ok, text in checks(report))
    assert heading(report)[0] != "success"
    with pytest.raises(InputError, match="not to 1"):
        offers(report)


def test_an_appraisal_is_the_least_bid_and_the_value_of_an_empty_cell():
    project = estate([[500, 0], [100, 300]], [400, 200], [1, 1], Money("price", bids=True))
    assert as_instance(project).values == ((5, 2), (4, 3))
    accounts = settle(project, (frozenset({0}), frozenset({1}))).accounts
    assert [(a.worth, a.due, a.payment) for a in accounts] == [(500, 350, 100), (300, 350, -100)]


@pytest.mark.parametrize(("name", "missing"), [("bids-missing-house", ["Heir 2"]), ("bids-unreached", [])])
def test_who_has_not_bid_in_a_stored_project(name, missing):
    assert missing_bids(load(Path(__file__).with_name(f"{name}.json"))) == missing
