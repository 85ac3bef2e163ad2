"""Estates and consolidations from their tables to their papers."""

import io
import json
import random
import zipfile
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
import shapely

from cfd_core import InputError, load, recommend
from cfd_core.cli import main
from cfd_core.formats.export import export
from cfd_core.formats.load import read_values
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables import template
from cfd_core.instances import as_instance
from cfd_core.model import edits
from cfd_core.model.allocation import bundles_of
from cfd_core.model.project import Agent, Asset, Item, Money, Plan, Project
from cfd_core.planning import appraisal, consolidation, frontage, lots
from cfd_core.planning.building import set_aside
from cfd_core.planning.consultation import offers
from cfd_core.planning.cuts.edits import likeliest, mark, split, worth_cutting
from cfd_core.planning.cuts.parcel import Parcel
from cfd_core.planning.deed import Deed
from cfd_core.planning.payments import FUND, settle, too_dear
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import access
from tests import brute_force, fields
from tests.formats.export.test_export import Page
from tests.maps import box, geojson, read_map

JOBS = Path(__file__).parents[3] / "shared" / "jobs"


def land(prices, owners="", agents=()):
    items = tuple(
        Item(
            f"91000ZE{n:04}",
            1000,
            label=str(n),
            attributes={"price": price, "Lieu-dit": "Le Bois"} | ({"owner": owners[n]} if owners else {}),
        )
        for n, price in enumerate(prices)
    )
    edges = tuple((a.id, b.id) for a, b in pairwise(items))
    project = Project("Estate", items, edges, tuple(agents), "parcel", "heir")
    return appraisal.appraise(project, "price", currency="EUR")


def ids(*numbers):
    return tuple(f"91000ZE{n:04}" for n in numbers)


def table(project, text):
    return read_values(project, Upload("table.csv", text.encode())).project


def papers(project, plan):
    with zipfile.ZipFile(io.BytesIO(export(project, plan, ".statements.zip"))) as packed:
        statements = [Page(packed.read(name)).text for name in packed.namelist()]
    return Page(export(project, plan, ".html")).text, statements


@pytest.mark.skipif(not JOBS.exists(), reason="../shared is missing")
def test_the_estate_of_twelve_parcels(capsys):
    files = ["--values", str(JOBS / "estate-heirs.csv"), "--prices", str(JOBS / "estate-prices.xlsx")]
    assert main(["recommend", str(JOBS / "estate.geojson"), *files, "--asset", "Bank=60000", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    paid = [Fraction(str(amount)) for amount in result["payments"].values()]
    assert (result["status"], max(paid), sum(paid)) == ("solved", 45_000, -60_000)


def test_gifts_cash_and_debts_come_from_tables_and_survive_the_workbook():
    project = table(land([5, 6]), "heir;share;Gift received (EUR)\nA;1;40.000,50\nB;1;")
    project = table(table(project, "asset,amount\nBank,60000\nTax,-5"), "Debt;Amount (EUR)\nLoan;1.200,00")
    assert [agent.advance for agent in project.agents] == [Fraction("40000.5"), 0]
    assert project.money.assets == (Asset("Bank", 60_000), Asset("Tax", -5), Asset("Loan", -1200))
    again = read_values(land([5, 6]), Upload("a.xlsx", template.workbook(project))).project
    assert (again.money, [a.advance for a in again.agents]) == (project.money, [Fraction("40000.5"), 0])


@pytest.mark.parametrize(("cell", "why"), [("", "missing"), ("5 CHF", "in CHF")])
def test_a_doubtful_amount_is_refused(cell, why):
    with pytest.raises(InputError, match=why):
        table(land([5]), f"asset;amount\nBank;{cell}\nCash;7")


def test_new_prices_put_a_plan_out_of_date_where_the_heirs_have_values_of_their_own():
    project = land([5, 6])
    project = replace(project, agents=(Agent("A", {ids(0)[0]: 1}), Agent("B", {ids(1)[0]: 1})))
    dearer = edits.change_item(project, ids(0)[0], attributes={"price": 9})
    assert as_instance(project).values == as_instance(dearer).values
    assert as_instance(project).fingerprint != as_instance(dearer).fingerprint


@pytest.mark.parametrize("seed", range(25))
def test_a_parcel_is_too_dear_only_if_no_plan_keeps_the_limits(seed):
    rng = random.Random(seed)
    agents = [Agent(name, max_payment=rng.choice([0, 3, 9]), advance=rng.choice([0, 4])) for name in "ABC"]
    project = edits.change_agent(land(rng.choices([1, 2, 9, 30], k=4), agents=agents), "A", pinned=ids(0))
    instance = as_instance(project)
    given = {instance.items[v] for plan in brute_force.allocations(instance) for own in plan for v in own}
    assert given.isdisjoint(too_dear(project, instance))


def test_the_parcel_that_nobody_can_take_is_named_by_its_number():
    project = land([1, 100, 1], agents=[Agent(name, max_payment=10) for name in "AB"])
    result = recommend(project, time_limit=60)
    assert result.status == "impossible" and "Nobody can take parcel 1 " in result.reason


def test_under_bids_the_verdict_does_not_measure_payments_against_shares():
    agents = (Agent("A", {ids(0)[0]: 900}), Agent("B", {ids(0)[0]: 1}))
    project = replace(land([1]), agents=agents, money=Money(bids=True))
    checks = PlanReport(project, Plan("Plan", {"A": ids(0)})).checks
    assert not any("%" in text for _, text in checks) and "above their due" in checks[-1][1]


def test_every_paper_has_the_account_and_the_parcels_that_go_to_nobody():
    project = land([300, 100, 30, 999], agents=[Agent("A", pinned=ids(0)), Agent("B", advance=40)])
    project = set_aside(set_aside(project, ids(2), "sold"), ids(3), "undivided")
    project = replace(
        project, money=replace(project.money, assets=(Asset("Bank", 50),), appraiser="the court")
    )
    schedule, statements = papers(project, Plan("Plan", {"A": ids(0), "B": ids(1)}))
    for paper in (schedule, *statements):
        for told in (
            "To be divided 520.00 EUR",
            "Sale of parcel 2 30.00",
            "Left undivided",
            "Le Bois 1,000 999.00",
            "by the court.",
        ):
            assert told in paper
    assert "The estate's account pays 80.00 EUR to B" in schedule and "Lot 2, for B" in schedule
    assert "A must have 0." in schedule and "Agreed and signed" in schedule
    assert "received in advance 40.00 EUR You receive 120.00 EUR So you end with 260.00 EUR" in statements[1]


def test_the_lots_of_equal_heirs_can_be_left_unnamed():
    project = land([1, 2, 3, 4], agents=[Agent("Ann"), Agent("Bea"), Agent("Cal", advance=1), Agent("Dov")])
    assert lots.equals(project) == [["Ann", "Bea", "Dov"]]
    project = lots.with_draw(project, True)
    plan = recommend(project, time_limit=60).plan
    schedule, statements = papers(project, plan)
    before, draw = schedule.split("The draw among Ann, Bea, Dov")
    assert "Ann" not in before and "Lot 3, for Cal" in before and "Out of date" not in before
    assert "Lot 4 falls to" in draw and "Statement for Lot 1" in statements[0]
    assert b"Ann" not in export(project, plan, ".csv")


def consolidated():
    project = consolidation.with_owners(land([100, 200, 300, 360, 40], "ABABB"), "owner")
    return set_aside(consolidation.with_deduction(project, Fraction(5, 100)), ids(4), "common works")


def test_claims_come_from_the_register_and_all_settle_with_the_fund():
    project, plan = consolidated(), Plan("Plan", {"A": ids(0, 1), "B": ids(2, 3)})
    settlement = settle(project, bundles_of(as_instance(project), plan.allocation))
    assert [(a.due, a.payment) for a in settlement.accounts] == [(380, -80), (570, 90)]
    assert [(t.payer, t.payee) for t in settlement.transfers] == [(FUND, "A"), ("B", FUND)]
    schedule, (first, _) = papers(project, plan)
    assert "The fund receives 10.00 EUR" in schedule and "Kept for common works" in schedule
    assert "That is 1 piece. You bring in 2 parcels in 2 pieces" in first
    assert "worth 400.00 EUR Less 5% for common works 20.00 EUR So your claim is 380.00 EUR" in first


def test_claims_follow_prices_owners_and_names():
    project = consolidated()

    def claims(changed):
        return {agent.name: agent.entitlement for agent in appraisal.followed(changed, project).agents}

    assert claims(edits.change_item(project, ids(0)[0], attributes={"price": 150, "owner": "C"})) == {
        "A": 300,
        "B": 600,
        "C": 150,
    }
    assert claims(set_aside(project, ids(1), "undivided")) == {"A": 400, "B": 400}
    renamed = edits.with_agents(
        project, [replace(project.agents[0], name="Z"), project.agents[1]], {"A": "Z"}
    )
    assert claims(renamed) == {"Z": 400, "B": 600}


def test_each_lot_lies_at_its_farmstead(tmp_path):
    """The plots do not touch, so only the distance tells the owners' halves apart."""
    plots = [box(f"p{n}", 100 * n, 0, 50, 50, price=100, holder="AB"[n % 2]) for n in range(8)]
    (path := tmp_path / "plots.geojson").write_bytes(geojson(plots))
    (homes := tmp_path / "homes.csv").write_text("owner,must have\nB,p0\nA,p7\n")
    result = recommend(load(path, homes, prices="price", owners="holder", deduction="4%"), time_limit=60)
    assert result.allocation["B"] == ["p0", "p1", "p2", "p3"]
    assert set(result.payments.values()) == {16}


def commune(tmp_path):
    """Two rows of 20 parcels with a road parcel between them, in a register's own words."""
    fields = [(f"{row}{n}", 50 * n, y, 50, 100) for row, y in (("S", 0), ("N", 106)) for n in range(20)]
    features = [
        box(name, *place, nationalCadastralReference=f"45155A{name}", owner="Somebody Else")
        for name, *place in (*fields, ("R", 0, 100, 1000, 6))
    ]
    (tmp_path / "commune.geojson").write_bytes(geojson(features))
    return load(tmp_path / "commune.geojson")


INVENTORY = "Reference,Class,Rate (€/ha),Value (€)\n45155AS3,Olives,8000,4000\n45155A{},Wood,2000,1000\n"


def test_a_price_list_picks_the_estate_out_of_a_commune_and_the_neighbours_show_its_roads(tmp_path):
    project = table(commune(tmp_path), INVENTORY.format("S4"))
    assert {item.id: item.attributes["price"] for item in project.items} == {"S3": 4000, "S4": 1000}
    assert [shape.name for shape in project.backdrop if shape.kind == "road"] == ["45155AR"]
    assert [item.attributes["frontage"] for item in project.items] == [50, 50]
    assert not any(map(frontage.on_a_road, frontage.with_roads_toggled(project, ["45155AR"]).items))
    with pytest.raises(InputError, match='the map has no parcel "45155AS44"'):
        table(commune(tmp_path), INVENTORY.format("S44"))


def test_gifts_debts_and_references_go_from_an_offices_list_to_the_papers(tmp_path):
    heirs = "Heirs of Joe\nName,Share,Gift (€),Debt to the estate (€),Must keep\n"
    heirs += "Ann,1/2,600,,45155AS3\nBen,1/2,,400"
    project = table(table(commune(tmp_path), INVENTORY.format("S4")), heirs)
    assert (project.agent_noun, project.agents[0].pinned) == ("heir", ("S3",))
    schedule, (ann, ben) = papers(project, Plan("", {"Ann": ("S3",), "Ben": ("S4",)}))
    # Each is due half of 5,000 + 600 + 400.
    assert "Ann pays 1,600.00 EUR to Ben" in schedule and "Owed to the estate by Ben 400.00" in schedule
    assert "S3 45155AS3 Olives" in schedule
    assert "by Ben" not in ann and "by Ann" not in ben and "Your debt to the estate is set off 400.00" in ben


@pytest.mark.parametrize("heading", ["Beneficiary", "Who", "Berechtigte"])
def test_a_list_of_heirs_is_known_by_its_other_columns(heading):
    heirs = f"Pos,{heading},Relationship,Fraction,Lifetime gift (EUR),Must keep\n"
    heirs += f'1,Ann,daughter,3/5,none,{ids(1)[0]}\n2,Ben,son,2/5,"4,500.00",'
    assert [(a.name, a.entitlement, a.advance, a.pinned) for a in table(land([5, 6]), heirs).agents] == [
        ("Ann", Fraction(3, 5), 0, ids(1)),
        ("Ben", Fraction(2, 5), 4500, ()),
    ]


def test_parcels_go_by_the_assessors_numbers_though_some_lack_one(tmp_path):
    numbers = ("14-3-1", "14-3-2", None)
    parcels = [box("", 100 * n, 0, 100, 100, gid=n, PID=pid, price=9) for n, pid in enumerate(numbers)]
    (tmp_path / "town.geojson").write_bytes(geojson(parcels))
    project = load(tmp_path / "town.geojson", prices="price")
    assert [item.name for item in project.items] == ["14-3-1", "14-3-2", "2"]
    assert [item.reference for item in project.items] == ["14-3-1", "14-3-2", "2"]
    ann, _ = table(project, "Heir,Share,Advancement ($),Keeps\nAnn,1/2,5,14-3-2\nBen,1/2,,").agents
    assert (ann.advance, ann.pinned) == (5, ("1",))


def german(tmp_path, *references):
    parcels = [
        box("", 100 * n, 0, 100, 100, flstkennz=reference, flur=int(reference[6:9]), price=1000)
        for n, reference in enumerate(references)
    ]
    (tmp_path / "alkis.geojson").write_bytes(geojson(parcels))
    return load(tmp_path / "alkis.geojson", prices="price")


@pytest.mark.parametrize(
    ("other", "names"),
    [
        ("012345006000100002__", ["70", "10/2"]),
        ("01234500600070______", ["Flur 4 Nr. 70", "Flur 6 Nr. 70"]),
        ("01999900400070______", ["01234500400070______", "01999900400070______"]),
    ],
)
def test_german_parcels_go_by_their_numbers_where_these_tell_them_apart(tmp_path, other, names):
    project = german(tmp_path, "01234500400070______", other)
    assert [item.name for item in project.items] == names
    project = table(project, f"Erbe;Erbquote;Muss behalten\nAnn;1/2;{names[1]}\nBen;1/2;")
    assert project.agents[0].pinned == (other,)
    project = table(project, "Erbe;Erbquote;Muss behalten\nBen;1/2;01234500400070")
    assert project.agents[1].pinned == ("01234500400070______",)


@pytest.mark.parametrize("house", [0, 1])
def test_a_parcel_that_an_heir_must_keep_is_not_the_first_offered_for_a_cut(tmp_path, house):
    references = "01234500400070______", "01234500600010______"
    project = table(german(tmp_path, *references), f"heir,share,keeps\nAnn,1,{references[house]}\nBen,1,")
    assert likeliest(project) == references[1 - house]


def test_the_parts_of_a_cut_parcel_keep_a_section_that_is_a_number(tmp_path):
    project = german(tmp_path, "01234500400070______", "01234500600010______")
    parcel = Parcel(mark(project, project.items[0].id), project.items[0].id)
    project = table(split(parcel, parcel.strips(), [50]), "heir,share\nAnn,1\nBen,1")
    first, *others = (item.id for item in project.items)
    schedule, _ = papers(project, Plan("", {"Ann": (first,), "Ben": tuple(others)}))
    assert "70a Part of 01234500400070______ 4 " in schedule


def test_a_sheet_of_parcels_by_section_and_number_is_priced_by_the_sheet_of_rates():
    def workbook(number):
        book, data = openpyxl.Workbook(), io.BytesIO()
        rates, parcels = book.active, book.create_sheet()
        for row in (("Nature", "Prix à l'hectare (€)"), ("Terre", 9000), ("Pré", 6000)):
            rates.append(row)
        parcels.append(("Section", "N°", "Nature", "Contenance", "Buildings (€)"))
        parcels.append(("ZH", 3, "Terre", "1 ha 00 a 20 ca", 50_000))
        parcels.append(("A", number, "Pré", "99a90ca"))
        book.save(data)
        return Upload("biens.xlsx", data.getvalue())

    rows = [(section, n, y) for section, y in (("A", 0), ("ZH", 100)) for n in range(1, 20)]
    fields = (box(None, 100 * n, y, 100, 100, id=f"27{s}{n:04}", section=s, numero=n) for s, n, y in rows)
    cadastre = read_map(list(fields)).project
    project = table(read_values(cadastre, workbook(4)).project, "Héritier;Quote-part;Keeps\nAnn;1;ZH 3")
    assert project.agents[0].values == {"27ZH0003": 59_018, "27A0004": 5994}
    assert project.agents[0].pinned == ("27ZH0003",)
    with pytest.raises(InputError, match="no such parcel"):
        read_values(cadastre, workbook(44))


def test_the_verdict_and_the_schedule_name_land_that_no_road_reaches():
    project = land([5, 5, 5], agents=(Agent("Ann"), Agent("Ben")))
    plan = Plan("", {"Ann": ids(0, 2), "Ben": ids(1)})
    assert "Access to roads has not been checked" in papers(project, plan)[0]
    project = frontage.painted(project, ids(0, 1), True)
    sentence = "A right of way is needed from 2 (Ann) to the road, over 1 (Ben)."
    assert (False, sentence) in PlanReport(project, plan).checks and sentence in papers(project, plan)[0]
    nowhere = frontage.painted(project, ids(0, 1), False)
    assert access(PlanReport(nowhere, plan))[0][1].startswith(
        "The map shows no road to 0 (Ann); 2 (Ann); 1 (Ben),"
    )
    assert access(PlanReport(project, Plan("", {"Ann": ids(0), "Ben": ids(1, 2)})))[0][0]


def test_a_right_of_way_is_in_the_statements_of_those_whom_it_serves_or_burdens():
    project = frontage.painted(land([5] * 5, agents=map(Agent, ("Ann", "Ben", "Cy"))), ids(0, 4), True)
    project = set_aside(replace(project, edges=project.edges[:3]), ids(1), "sold")
    plan = Plan("", {"Ann": ids(2, 3), "Ben": ids(0), "Cy": ids(4)})
    schedule, statements = papers(project, plan)
    sentence = "A right of way is needed from 2 and 3 (Ann) to the road, over 1 (in no lot), then 0 (Ben)."
    assert sentence in schedule and "its rights of way" in schedule
    assert [sentence in page for page in statements] == [True, True, False]
    linked = offers(PlanReport(project, plan)).values()
    assert [sentence in offer.sentences for offer in linked] == [True, True, False]


@pytest.mark.parametrize(("pinned", "crossed"), [((), "near"), (("near",), "far")])
def test_a_right_of_way_takes_the_short_way_but_spares_a_home(pinned, crossed):
    bounds = {"back": (0, 100, 50, 150), "far": (50, 0, 100, 150), "near": (-30, 100, 0, 150)}
    parcels = {name: shapely.box(*own) for name, own in bounds.items()}
    road = shapely.LineString([(-33, 160), (-33, -3), (110, -3)])
    project = frontage.found(fields.land(parcels, [(shapely.box(-99, -99, 999, 999), 1)], road=road))
    project = replace(project, agents=(*project.agents[:2], replace(project.agents[2], pinned=pinned)))
    plan = Plan("", {"Heir 1": ("back",), "Heir 2": ("far",), "Heir 3": ("near",)})
    assert PlanReport(project, plan).ways == [("Heir 1", ("back",), (crossed,))]


@pytest.mark.parametrize(
    ("prices", "bank", "headline"),
    [
        ([90, 10], 0, "Uneven lots: Ann pays 80% of their due"),
        ([52, 48], 0, "Recommended plan"),
        ([60, 40], 20, "Recommended plan"),
        ([50, 50], -30, "Recommended plan"),
    ],
)
def test_the_heading_warns_of_a_large_payment_but_not_of_debts_that_all_bear(prices, bank, headline):
    project = land(prices, agents=(Agent("Ann", pinned=ids(0)), Agent("Ben")))
    project = replace(project, money=replace(project.money, assets=(Asset("Bank", bank),)))
    report = PlanReport(project, recommend(project).plan)
    assert report.headline == headline
    assert (report.tone == "success") == all(met for met, _ in report.checks) == ("Uneven" not in headline)


def test_the_least_payment_is_proven_without_a_search_where_one_parcel_forces_it():
    project = land([900, *range(1, 31)], agents=(Agent("Ann"), Agent("Ben"), Agent("Cy")))
    assert "In every plan, somebody pays at least 97.8%" in recommend(project, time_limit=0).reason


def test_the_schedule_keeps_acres_and_dollars_and_repeats_no_name_as_its_reference(tmp_path):
    features = [box(f"7-{n}", 200 * n, 0, 100, 100) for n in range(2)]
    listed = "Parcel,Description,Acres,Value ($)\n7-0,Woodland,2.47,1000\n7-1,Bog,2.48,3000"
    project = table(replace(read_map(features).project, agents=(Agent("Ann"), Agent("Ben"))), listed)
    page = papers(project, Plan("", {"Ann": ("7-0",), "Ben": ("7-1",)}))[0]
    assert all(words in page for words in ("Woodland", "2.47", "$1,000.00")) and "Reference" not in page


def test_a_cut_is_offered_when_each_field_suits_somebody_but_not_all_of_them_do():
    project = land(
        [230, 85, 80, 90], agents=(Agent("Ann", entitlement=3, pinned=ids(0)), Agent("Ben"), Agent("Cy"))
    )
    items = (replace(item, outline=((((0, 0), (9, 0), (9, 9)),),)) for item in project.items)
    plan = Plan("", {"Ann": ids(0, 2), "Ben": ids(1), "Cy": ids(3)})
    project = replace(project, items=tuple(items), plan=plan)
    facts = project, as_instance(project), Fraction(1, 20)
    assert not worth_cutting(*facts)
    assert [item.name for item in worth_cutting(*facts, PlanReport(project, plan).settlement)] == ["2"]
    # Three heirs cannot all reach the road over two parcels.
    project = frontage.with_rule(frontage.painted(project, ids(0, 1), True))
    assert [item.name for item in worth_cutting(project, as_instance(project), None)] == ["1"]


def test_a_registered_area_that_agrees_with_the_map_is_not_called_measured():
    def measured(**columns):
        features = [box(str(n), 200 * n, 0, 100, 100.001, **columns) for n in range(3)]
        project = replace(read_map(features).project, agents=(Agent("Ann"),))
        return Deed(PlanReport(project, Plan("", {}))).measured

    assert (measured(areaValue=10_000), measured()) == (set(), {"0", "1", "2"})


def test_papers_are_headed_by_what_is_done_and_where_until_a_title_is_given():
    features = [box(f"7-{n}", 200 * n, 0, 100, 100, commune="Orly", price=5) for n in range(2)]
    project = appraisal.appraise(table(read_map(features).project, "heir,share\nAnn,1\nBen,1"), "price")
    plan = Plan("", {"Ann": ("7-0",), "Ben": ("7-1",)})
    schedule, statements = papers(project, plan)
    assert all("Division of the estate in Orly" in page for page in (schedule, *statements))
    assert "Estate of Jo" in papers(replace(project, title="Estate of Jo"), plan)[0]


def test_a_valuers_place_and_crop_are_facts_of_the_deed():
    project = land([1])
    project = replace(project, items=(replace(project.items[0], attributes={"Paraje": "A", "Cultivo": "B"}),))
    facts = Deed(PlanReport(project, Plan("Plan", {}))).facts
    assert facts == {"Place": {ids(0)[0]: "A"}, "Land use": {ids(0)[0]: "B"}}
