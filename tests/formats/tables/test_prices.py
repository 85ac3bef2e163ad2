from dataclasses import replace
from fractions import Fraction

import pytest

import cfd_core
from cfd_core import InputError
from cfd_core.formats import project_file
from cfd_core.formats.tables import joining, prices
from cfd_core.model import edits
from cfd_core.model.project import Money
from cfd_core.planning import appraisal, payments
from tests.formats.tables.samples import SAVED, graph, upload, valued, values_of
from tests.maps import box, read_map, says

PARCELS = "parcel,area,next to,use,offer\nA1,1000.5,A2,field,7\nA2,2000,A3,Forest,8\nA3,300,,forest,"
PRICES = {"A1": Fraction("1250.62"), "A2": 800, "A3": 120}


@pytest.fixture
def estate():
    return valued("heir,share\nAnn,1/2\nBen,1/2", graph(PARCELS).project).project


@pytest.mark.parametrize("way", SAVED)
def test_prices_by_class_are_the_same_however_they_are_saved(estate, way):
    rows = [["Class of land", "Price per m2 (EUR)"], ["Field", 1.25], ["Forest", 0.4], ["Vineyard", 9]]
    reading = valued(SAVED[way](rows), estate)
    assert values_of(reading) == {"Ann": PRICES, "Ben": PRICES}
    assert reading.project.money == Money("price", currency="EUR") and says(reading, "worth 2,170.62 EUR")


@pytest.mark.parametrize(
    "table",
    [
        "use;€/ha\nfield;12.500,00\nforest;4.000,00",
        "Parcel;Appraisal\nA1;1.250,62 €\nA2;800 €\nA3;120 €",
        "Parcel,EUR per m²\nA1,1.25\nA2,0.4\nA3,0.40",
        "Parcel,Price per m²,Price (EUR)\nA1,1,1250.62\nA2,1,800\nA3,1,120",
        "use,price per 100 m² (EUR)\nfield,125\nforest,40",
        "Details,Values\nuse,price per m2 (EUR)\n[-],[EUR/m2]\nfield,1.25\nforest,0.4",
        "use,EUR/100m2\nfield,125\nforest,40",
        "use;Preis je 1.000 m² in €\nfield;1250\nforest;400",
        "use;Hektarpreis (TEUR)\nfield;12,5\nforest;4",
        "use,price (euro cents per m²)\nfield,125\nforest,40",
        "use,price,unit\nfield,1.25,EUR/m²\nforest,4000,EUR/ha",
        "use,price\n,(EUR per ha)\nfield,12500\nforest,4000",
        "use,price per m² (€)\nfield,1.25\nforest,0.4".encode("cp1252"),
        "parcel,price (1000 EUR)\nA1,1.25062\nA2,0.8\nA3,0.12",
        "parcel,value (k€)\nA1,1.25062\nA2,0.8\nA3,0.12",
        "parcel,Wert in Mio. EUR\nA1,0.00125062\nA2,0.0008\nA3,0.00012",
        "All prices in thousand EUR\nparcel,price\nA1,1.25062\nA2,0.8\nA3,0.12",
        "parcel,price\nA1,1.25062\nA2,0.8\nA3,0.12\nNote: amounts are in 1000 EUR",
        "12 Mill Lane\nPrices are per 100 m² of land\nuse,price (EUR)\nfield,125\nforest,40",
        "parcel,price 2020,price per 31.12.2026 (EUR)\nA1,1,1250.62\nA2,1,800\nA3,1,120",
        "parcel,land value,house value,total value (EUR)\nA1,1,1,1250.62\nA2,1,1,800\nA3,1,1,120",
        "parcel;owner;Verkehrswert\nA1;Ann;1.250,62 EUR\nA2;Old Joe;800,- EUR\nA3;Ann;120 EUR",
        "parcel,rate (EUR/ha),Buildings (EUR)\nA1,12500,\nA2,1000,600\nA3,4000,-",
        "parcel,area (ha),price per ha (EUR)\nA1,0.10005,12500\nA2,0.4,2000\nA3,0.03,4000",
    ],
)
def test_other_ways_to_state_the_same_prices(estate, table):
    project = prices.read(estate, upload(table)).project
    assert valued(table, estate).project == project, "the page's reader differs from that of --prices"
    assert (project.agents[1].values, project.money) == (PRICES, Money("price", currency="EUR"))
    assert project_file.loads(project_file.dumps(project)).agents == project.agents


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("use,price per m2\nfield,1", 'no price for "Forest" and "forest"'),
        (
            "use,price per m2\nfield,1\nforest,1\nField,2",
            'line 4, column 1: the class "Field" is there twice',
        ),
        ("soil,price per ha\nloam,1", "add the classes to them first"),
        ("use,price\nfield,1\nforest,2", "choose what the price is for"),
        ("parcel,price\nA1,dear\nA2,3", 'line 2, column 2: "dear" is not a number'),
        ("parcel,price\nA1,-4\nA2,3", "line 2, column 2: .* is negative"),
        ("parcel,price\nA1,4\nA2,\nA3,1", "line 3, column 2: the price is missing"),
        ("parcel,price\nA1,4\nA2,-\nA3,1", "line 3, column 2: the price is missing"),
        ("use,price per ha\nfield,4\nforest,", "line 3, column 2: the price is missing"),
        ("parcel,price\nA1,4\nA3,1", 'no row for "A2"'),
        ("parcel,price\nA1,4\nA2,#N/A\nA3,1", "line 3, column 2: the cell holds the error #N/A"),
        (
            "parcel,price\nA1,4\nA2,2\nA3,1\na2,2",
            'line 5, column 1: parcel "a2" is there twice, also in line 3',
        ),
        ("parcel,price\nA1,4\n,9\nA2,2\nA3,1", "line 3, column 1: the parcel is missing"),
        ("parcel,price (1000 EUR)\nA1,20.000\nA2,1\nA3,9", 'line 2, column 2: "20.000" may have decimals'),
        ("parcel,price\nA1,950.50\nA2,140.000\nA3,900", 'line 3, column 2: "140.000" may have decimals'),
        ("use,price per m2\nfield,32.000\nforest,900", 'line 2, column 2: "32.000" may have decimals'),
        ("parcel,price per morgen\nA1,4\nA2,2\nA3,1", 'line 1, column 2: "per morgen"'),
        ("parcel,price (x 500)\nA1,4\nA2,2\nA3,1", "line 1, column 2: the number in"),
        ("parcel,price\nA1,4 EUR\nA2,2 CHF\nA3,1", "line 3, column 2: this is in CHF"),
        ("parcel,price\nA1,4\nA2,5%\nA3,1", 'line 3, column 2: "5%" is no price'),
        ("parcel,asking price,fair price\nA1,4,1\nA2,2,1\nA3,1,1", "line 1, column 3: both"),
    ],
)
def test_bad_prices_name_their_place(estate, table, message):
    with pytest.raises(InputError, match=message):
        prices.read(estate, upload(table))
    with pytest.raises(InputError, match=message):
        valued(table, estate)


def test_values_follow_an_edited_price_and_a_new_heir_gets_them(estate):
    before = appraisal.appraise(edits.change_item(estate, "A3", attributes={"offer": 0}), "offer")
    assert appraisal.notes(before)[1] == "These have a price of 0: A3."
    added = valued("heir,share,max payment\nCy,1,500", before).project
    assert (added.agents[2].values, added.agents[2].max_payment) == ({"A1": 7, "A2": 8, "A3": 0}, 500)
    own = replace(added, agents=(replace(added.agents[0], values={"A1": 1}), *added.agents[1:]))
    after = appraisal.followed(edits.change_item(own, "A3", attributes={"offer": 9}), own)
    assert [agent.values.get("A3") for agent in after.agents] == [None, 9, 9]


def test_load_takes_a_table_or_an_attribute(tmp_path):
    files = {
        "land.csv": f"{PARCELS}9",
        "heirs.csv": "heir,share\nAnn,1",
        "rates.csv": "use,price per m2\nfield,1.25\nforest,0.4",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    land, heirs, rates = (tmp_path / name for name in files)
    assert cfd_core.load(land, heirs, prices=rates).agents[0].values == PRICES
    assert cfd_core.load(land, heirs, prices="offer", choose={"currency": "PLN"}).money == Money(
        "offer", False, "PLN"
    )


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({}, 'no price under "offer" for parcel "A3"'),
        ({"offer": ""}, 'no price under "offer" for parcel "A3"'),
        ({"offer": "140.000"}, '"140.000", may have decimals or thousands'),
        ({"offer": "#N/A"}, '"offer" of "A3": "#N/A" is not a number'),
    ],
)
def test_nothing_is_divided_or_paid_while_a_parcel_has_no_price(estate, attributes, message):
    unpriced = edits.change_item(estate, "A3", attributes=attributes)
    stored = project_file.loads(project_file.dumps(replace(unpriced, money=Money("offer"))))
    for use in (
        lambda: appraisal.appraise(unpriced, "offer"),
        lambda: cfd_core.recommend(stored),
        lambda: payments.settle(stored, (frozenset({0}), frozenset({1, 2}))),
    ):
        with pytest.raises(InputError, match=message):
            use()
    aside = edits.change_item(unpriced, "A3", aside="barrier", attributes={})
    assert "worth 15.00" in appraisal.notes(appraisal.appraise(aside, "offer"))[0]


def test_a_price_list_leaves_sealed_bids_alone(estate):
    bidding = valued("parcel,Ann,Ben\nA1,5000,4000", replace(estate, money=Money(bids=True))).project
    reading = valued("use,price per m2\nfield,1.25\nforest,0.4", bidding)
    assert (reading.project.agents, reading.project.money) == (bidding.agents, Money("price", bids=True))
    assert says(reading, "no bid counts for less")


def test_a_list_of_corrections_leaves_the_other_prices_and_an_unknown_parcel_is_named(estate):
    before = valued("parcel,price (EUR)\nA1,1\nA2,2\nA3,3", estate).project
    reading = valued("parcel,price (EUR)\nA2,20\nZ9,7", before)
    assert values_of(reading)["Ann"] == {"A1": 1, "A2": 20, "A3": 3}
    assert says(reading, "keep their earlier price: A1 and A3") and says(reading, '"Z9, 7"')
    with pytest.raises(InputError, match='no row for "A1" and "A3"'):
        valued("parcel,price (CHF)\nA2,20", before)


@pytest.mark.parametrize(
    "table",
    [
        "parcel,Ann (EUR),Cy (EUR)\nA1,1,2",
        "parcel,Ann\nA1,1",
        "heir,parcel,value (EUR)\nAnn,A1,1\nAnn,A2,5",
        "heir,share,max price\nAnn,1,500",
        "parcel,price,Ann\nA1,1,2",
    ],
)
def test_other_tables_with_money_are_no_price_lists(estate, table):
    project = valued(table, estate).project
    assert project.money is None and "price" not in project.agent_by_name


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("price_per_m2", (1.25, 0.4, 0.4)),
        ("value (1000 EUR)", (1.25062, 0.8, 0.12)),
        ("w2", (1250.62, 800, 120)),
    ],
)
def test_the_name_of_an_attribute_states_its_unit_too(estate, heading, cells):
    items = (
        replace(item, attributes={heading: cell}) for item, cell in zip(estate.items, cells, strict=True)
    )
    assert prices.from_attribute(replace(estate, items=tuple(items)), heading).agents[0].values == PRICES


def test_thousands_in_a_list_of_parcels_are_not_taken_for_decimals():
    land = graph("parcel,area,price\nA1,900,140.000\nA2,800,20.000").project
    with pytest.raises(InputError, match=r'"140\.000", may have decimals or thousands'):
        prices.from_attribute(land, "price")
    with pytest.raises(InputError, match=r'line 2, column 2: "12\.500" may have decimals or thousands'):
        graph("parcel,area (m²)\nA1,12.500\nA2,800")
    with pytest.raises(InputError, match='line 1, column 2: "area" names no known unit'):
        graph("parcel,area\nA1,1.5\nA2,2")


@pytest.mark.parametrize(
    ("cell", "area"), [("1.01", 10_100), ("2.5", 10_117), ("99", 9_900), ("9951", 9_951)]
)
def test_official_areas_with_no_unit_get_the_one_that_fits_the_map(cell, area):
    land = read_map([box(name, 100 * x, 0, 100, 100) for x, name in enumerate("ab")]).project
    assert round(joining.join(land, upload(f"parcel,area\na,{cell}")).project.items[0].area) == area
    with pytest.raises(InputError, match='line 1, column 2: "area" names no known unit'):
        joining.join(land, upload("parcel,area\na,4"))


@pytest.mark.parametrize(("stated", "pieces"), [(None, "any"), (1, 1)])
def test_turning_money_on_allows_any_pieces_unless_the_project_states_them(estate, stated, pieces):
    assert valued("parcel,price\nA1,1\nA2,2\nA3,3", replace(estate, pieces=stated)).project.pieces == pieces


@pytest.mark.parametrize("heading", ["Amount", "Betrag in €", "Gutachten (EUR)"])
def test_new_figures_for_an_appraised_estate_make_no_heir(estate, heading):
    before = valued("parcel,price (EUR)\nA1,1\nA2,2\nA3,3", estate).project
    after = valued(f"parcel,{heading}\nA1,4\nA2,5\nA3,6", before)
    assert values_of(after) == {name: {"A1": 4, "A2": 5, "A3": 6} for name in ("Ann", "Ben")}


def test_a_lone_column_under_an_unknown_heading_makes_no_new_heir(estate):
    assert values_of(valued("parcel,Gutachten\nA1,1\nA2,2\nA3,3", estate))["Ann"] == {
        "A1": 1,
        "A2": 2,
        "A3": 3,
    }
    for heading in ("Prisée", "Cy (EUR)"):
        with pytest.raises(InputError, match="may as well hold prices"):
            valued(f"parcel,{heading}\nA1,1\nA2,2\nA3,3", estate)


@pytest.mark.parametrize(
    "rates",
    ["parcel,price per m² (EUR)\nA1,2\nA2,2\nA3,2", "parcel,price per ha\nA1,20000\nA2,20000\nA3,20000"],
)
def test_a_price_by_a_rate_follows_the_area_and_a_whole_price_does_not(estate, rates):
    priced = valued("parcel,price\nA2,77", valued(rates, estate).project).project
    reading = valued("parcel,area (m²)\nA1,1234.5\nA2,900", project_file.loads(project_file.dumps(priced)))
    assert values_of(reading)["Ann"] == {"A1": 2469, "A2": 77, "A3": 2 * estate.item_by_id["A3"].area}


def test_a_subtotal_under_another_heading_is_left_out(estate):
    table = "Place;Parcel;Price\nNorth;A1;1.250,62 €\nSous-total North;;1.250,62 €\n;A2;800 €\n;A3;120 €"
    assert values_of(valued(table, estate))["Ann"] == PRICES


def test_a_lists_own_total_shows_a_mistyped_price(estate):
    table = "Parcel;Price\nA1;1.250,62 €\nA2;{} €\nA3;120 €\n;\nSumme;2.170,62 €"
    assert values_of(valued(table.format(800), estate))["Ann"] == PRICES
    with pytest.raises(InputError, match=r"the total is .* add up to 1,450\.62"):
        valued(table.format(80), estate)


@pytest.mark.parametrize(
    ("third", "is_whole"), [("1/8", False), ("1/2", False), ("1/4", True), ("0,245", True)]
)
def test_shares_that_do_not_make_a_whole_are_not_scaled(third, is_whole):
    heirs = valued(f"Erbe;Erbteil\nAnn;1/2\nBen;1/4\nCy;{third}", graph(PARCELS).project).project
    priced = valued("Parcel,Price\nA1,50\nA2,25\nA3,25", heirs).project
    if is_whole:
        assert cfd_core.recommend(priced).allocation["Ann"] == ["A1"]
    else:
        with pytest.raises(InputError, match="not to 1"):
            cfd_core.recommend(priced)
