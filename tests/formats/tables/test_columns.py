"""Lists under unknown headings: their cells tell the columns, and a choice gets past a refusal."""

import json
from fractions import Fraction
from functools import cache

import pytest
import shapely

import cfd_core
from cfd_core import InputError
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.formats.allocation import read_with_guesses
from cfd_core.formats.load import read, read_values
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables import batch
from cfd_core.model.project import Item, Project
from cfd_core.rules.seating import desks_of
from tests.formats.tables.samples import floor, graph, text, upload, valued, xlsx
from tests.maps import box, geojson, read_map, says, shape

PRICES = {"A 3": 31_500, "B 3": 12_000, "A 7": 88_250, "B 10": 45_000}
AREAS = {"A 3": 13_000, "B 3": 33_000, "A 7": 17_000, "B 10": 40_000}


@cache
def commune():
    """Two sections with the same numbers. The ids only count the shapes, and so look like those numbers."""
    parcels = [
        shape(
            shapely.box(500 * n, 300 * s, 500 * n + 100 + 10 * n + 200 * s, 300 * s + 100),
            fid=12 * s + 13 - n,
            sectie=name,
            perceel=n,
        )
        for s, name in enumerate("AB")
        for n in range(1, 13)
    ]
    return read_map(parcels).project


def listed(heading, *cells, after=()):
    """A row for each parcel, with its section, its number and what each of `cells` makes of its name."""
    return [heading, *([*name.split(), *(cell(name) for cell in cells)] for name in PRICES), *after]


def prices(reading):
    return {"{sectie} {perceel}".format(**v.attributes): v.attributes["price"] for v in reading.project.items}


def chosen(data, project, **choices):
    return read_values(project, upload(data).choosing(choices))


def past(data, project, key, value=None):
    """The reading with the choice that its refusal offers."""
    with pytest.raises(InputError) as refusal:
        valued(data, project)
    [guess] = [guess for guess in refusal.value.guesses if guess.key == key]
    assert (value or guess.rival) in guess.options
    return chosen(data, project, **{key: value or guess.rival})


def house(name):
    return 10_000 * (name == "B 3") or None


@pytest.mark.parametrize(
    "rows",
    [
        listed(
            ["Sectie", "Nummer", "Grootte", "Waarde"],
            AREAS.get,
            PRICES.get,
            after=[["Celkem", None, None, 176_750]],
        ),
        listed(["Foglio", "Particella", "Valore"], lambda n: f"€ {PRICES[n]:,}".replace(",", ".")),
        listed(["Obręb", "Działka", "Wartość"], lambda n: f"{PRICES[n]:,} zł".replace(",", " ")),
        listed(["Sec.", "Finca", "Valor (miles de €)"], lambda n: PRICES[n] / 1000),
        listed(["Sectie", "Perceel", "Verkregen", "Taxatie"], lambda n: 1980 + len(n), PRICES.get),
        listed(
            ["Section", "Parcel", "Land value", "Improvements"], lambda n: PRICES[n] - (house(n) or 0), house
        ),
        [
            ["Section", "Parcel", "Value"],
            *listed(
                [None, None, "Land", "Buildings", "Total"],
                lambda n: PRICES[n] - (house(n) or 0),
                house,
                PRICES.get,
            ),
        ],
        [
            ["Lp.", "Obręb", "Nr", "Cena"],
            *([n, *name.split(), p] for n, (name, p) in enumerate(PRICES.items(), 1)),
        ],
    ],
    ids=lambda rows: " ".join(rows[0]),
)
def test_a_price_list_finds_its_parcels_by_section_and_number(rows):
    reading = valued(xlsx(rows), commune())
    assert prices(reading) == PRICES and reading.project.item_by_id.keys() == PRICES.keys()


def test_an_area_in_three_columns_a_rate_in_its_cell_and_buildings_beside_it():
    cells = (
        lambda n: AREAS[n] // 10_000,
        lambda n: AREAS[n] // 100 % 100,
        lambda n: 50,
        lambda n: "2 €/m²",
        house,
    )
    rows = [
        ["Section", "N°", "Contenance", None, None, "Prijs", "Opstal"],
        *listed([None, None, "ha", "a", "ca"], *cells),
    ]
    assert prices(valued(xlsx(rows), commune())) == {
        n: 2 * (a + 50) + (house(n) or 0) for n, a in AREAS.items()
    }


@pytest.mark.parametrize("mark", ".,")
def test_the_map_shows_that_an_area_has_thousands(mark):
    rows = listed(
        ["Sectie", "Perceel", "Grootte", "Waarde"], lambda n: f"{AREAS[n] // 1000}{mark}000", PRICES.get
    )
    assert {item.id: item.area for item in valued(text(rows), commune()).project.items} == AREAS


def test_an_inventory_with_departments_is_no_staff_list():
    reading = valued(
        "Org,RoomID,RoomName,RoomArea\nLaw,a,Office,14\nLaw,b,Library,30\nArt,c,Office,15", floor("abc")
    )
    assert not reading.project.people and [item.area for item in reading.project.items] == [14, 30, 15]


def test_a_missing_share_is_named():
    with pytest.raises(InputError, match="line 2, column 2: the entitlement is missing"):
        valued("Naam,Erfdeel\nAn Berg,-\nBo Berg,0.25\nCy Berg,0.25", farm())


def test_what_the_cells_leave_open_is_asked_and_not_guessed():
    two = listed(["Sectie", "Perceel", "WOZ", "Markt"], lambda n: PRICES[n] // 3, PRICES.get)
    assert prices(past(xlsx(two), commune(), "price", "Markt")) == PRICES
    rates = listed(["Sectie", "Perceel", "Tarief"], lambda n: 10_000)
    assert prices(past(xlsx(rates), commune(), "rate-per")) == AREAS
    built = listed(["Sectie", "Perceel", "Grond (€)", "Opstal"], PRICES.get, house)
    assert prices(past(xlsx(built), commune(), "built")) == PRICES | {"B 3": 22_000}
    wrong = listed(["Sectie", "Perceel", "Waarde"], PRICES.get, after=[["A", 99, 5_000]])
    assert prices(past(xlsx(wrong), commune(), "skip")) == PRICES


@cache
def farm():
    """Its numbers have gaps, so that the map's reader takes the count of the shapes for the ids."""
    return read_map(
        [
            shape(shapely.box(200 * n, 0, 200 * n + 100, 100), gid=n, kavel=f"K-{min(n, 4)}")
            for n in range(1, 6)
        ]
    ).project


def test_a_few_parcels_without_a_price_are_asked_about_and_the_list_names_the_others():
    project = past("Kavel,Waarde\nK-1,5000\nK-2,7000\nK-3,9000", farm(), "unpriced").project
    assert [(item.id, item.name, item.reference) for item in project.items] == [
        (f"K-{n}",) * 3 for n in (1, 2, 3)
    ]


def test_a_label_is_no_other_spelling():
    project = Project(items=(Item("5", label="14-3-1"),), item_noun="parcel")
    reading = valued("heir,must have\nAnn,14-3-1", project)
    assert reading.project.agents[0].pinned == ("5",) and not says(reading, "written differently")


@pytest.mark.parametrize(
    "table",
    [
        "Naam;Geboren;Erfdeel;Schenking;Toedeling\nAn Berg;1950;1/2;;K-1\n"
        "Bo Berg;1975;1/4;15.000 €;\nCy Berg;1978;1/4;;\nCelkem;;1;;",
        "N.º;Heredero;Cuota;Donación;Lote\n1;An Berg;50 %;-;casa (K-1)\n"
        "2;Bo Berg;25 %;15.000,00 €;\n3;Cy Berg;25 %;;",
        "Arvinge;Andel;Förskott;Ska ha\nAn Berg;½;;K-1\nBo Berg;¼;15 000 kr;\nCy Berg;¼;;",
        "Nazwisko;Imię;Udział;Darowizna (zł);Działka\nBerg;An;0,5;0;K-1\n"
        "Berg;Bo;0,25;15000;\nBerg;Cy;0,25;0;",
        "Erbe;Quote in %;Telefon;Vorempfang;Muss behalten\nAn Berg;50;612345600;;K-1\n"
        "Bo Berg;25;;15.000,- €;\nCy Berg;25;;;\nAlle;100;;;",
        "Héritier;Quote-part;Donation à rapporter (€);Must have\nAn Berg;1/2;;K-1\n"
        "Bo Berg;1/4;15 000;\nCy Berg;1/4;;",
    ],
    ids=lambda table: table[:12],
)
def test_heirs(table):
    land = chosen("Kavel,Waarde\nK-1,5000\nK-2,7000\nK-3,9000", farm(), unpriced="neighbours").project
    heading = table.split("\n")[0].split(";")[-2]
    is_known = heading in ("Vorempfang", "Donation à rapporter (€)")
    heirs = (valued(table, land) if is_known else past(table, land, f"amounts in {heading}")).project.agents
    whole = sum(heir.entitlement for heir in heirs)
    assert [(h.name, Fraction(h.entitlement, whole), h.advance, h.debt, h.pinned) for h in heirs] == [
        ("An Berg", Fraction(1, 2), 0, 0, ("K-1",)),
        ("Bo Berg", Fraction(1, 4), 15_000, 0, ()),
        ("Cy Berg", Fraction(1, 4), 0, 0, ()),
    ]


@pytest.mark.parametrize(("meant", "amounts"), [("debts", (0, 15_000)), ("other", (0, 0))])
def test_an_heirs_amount_under_an_unknown_heading_is_asked_about(meant, amounts):
    heir = past("Naam,Deel,Lening\nAn,1/2,15000\nBo,1/2,", farm(), "amounts in Lening", meant).project.agents[
        0
    ]
    assert (heir.advance, heir.debt) == amounts


@pytest.mark.parametrize("heading", ["Dar", "Value", "Gifts", ""])
@pytest.mark.parametrize("amount", [15_432, 480, 1_990])
def test_no_amount_of_an_heir_is_left_out_unasked(heading, amount):
    table = xlsx([["Heir", "Share", "Gift", heading], ["An", "1/2", 100, amount], ["Bo", "1/2"]])
    heirs = past(table, farm(), f"amounts in {heading or 'Column D'}").project.agents
    assert [heir.advance for heir in heirs] == [100 + amount, 0]


def test_an_amount_among_words_is_asked_about_and_personal_data_is_not():
    with pytest.raises(InputError, match='the amounts in "Notes"'):
        valued("Heir;Share;Notes\nAn;1/2;had 15.000 in 2019\nBo;1/2;lives there", farm())
    table = "Heir;Share;Rok;Postcode;Notes\nAn;1/2;1950;7514;married 1.3.1999\nBo;1/2;1977;7500;"
    assert [heir.advance for heir in valued(table, farm()).project.agents] == [0, 0]


def test_amounts_with_no_minus_are_not_taken_for_cash_on_a_guess():
    heirs = valued("heir,share\nAn,1\nBo,1", farm()).project
    money = past("Omschrijving,Bedrag\nHypotheek,60000\nLening,5000", heirs, "about").project.money
    assert [asset.amount for asset in money.assets] == [60_000, 5_000]


def test_numbers_that_fit_both_the_row_ids_and_the_parcels_are_asked_about():
    parcels = [
        shape(shapely.box(200 * n, 0, 200 * n + 100, 100), fid=n + 1, nr=[*range(12, 0, -1), 12][n])
        for n in range(13)
    ]
    project = past("Kavel,Waarde\n2,5000\n3,7000\n4,9000", read_map(parcels).project, "match").project
    assert {v.attributes["nr"]: v.attributes["price"] for v in project.items} == {2: 5000, 3: 7000, 4: 9000}


@pytest.mark.parametrize("heading", ["Waarde", "Value", "Price (EUR)"])
def test_a_price_list_that_was_not_filled_in_is_refused(heading):
    with pytest.raises(InputError, match="price"):
        valued(xlsx(listed(["Sectie", "Perceel", "Grootte", heading], AREAS.get)), commune())


def test_like_sheets_of_prices_are_one_list():
    header, *rows = listed(["Sectie", "Perceel", "Grootte", "Waarde"], AREAS.get, PRICES.get)
    north, south = [header, *rows[:3]], [["Zuid"], header, *rows[3:]]
    assert prices(valued(xlsx({"Noord": north, "Zuid": south}), commune())) == PRICES
    wrong = xlsx({"Noord": north, "Zuid": [*south, ["A", 99, 100, 5_000]]})
    with pytest.raises(InputError, match='sheet "Zuid", cell B4'):
        valued(wrong, commune())
    assert prices(past(wrong, commune(), "skip")) == PRICES
    with pytest.raises(InputError, match="different units"):
        valued(xlsx({"Noord": north, "Zuid": [["In thousand EUR"], *south]}), commune())


@pytest.mark.parametrize(
    "table", ["Parcel,Price\n2,50\n4,70", "Parcel,Soil\n2,clay\n4,sand", "Heir,Share,Must have\nAn,1,4"]
)
def test_short_numbers_are_not_matched_with_a_count_of_the_shapes_unasked(table):
    with pytest.raises(InputError, match="may only count the shapes"):
        valued(table, farm())
    assert chosen(table, farm(), match="name", unpriced="neighbours").project != farm()


def test_of_several_files_the_prices_are_read_before_the_heirs():
    heirs = upload("Heir,Share,Must have\nAn,1,B 3")
    listing = upload(xlsx(listed(["Sectie", "Perceel", "Grootte", "Waarde"], AREAS.get, PRICES.get)))
    assert batch.read(commune(), [heirs, listing]).project.agents[0].pinned == ("B 3",)


def test_areas_that_fit_bear_short_numbers_out():
    assert (
        len(chosen("Parcel,Area,Price\n2,10000,5\n4,9990,7", farm(), unpriced="neighbours").project.items)
        == 2
    )
    with pytest.raises(InputError, match="may only count the shapes"):
        valued("Parcel,Area (m²),Price\n2,700,5\n4,3000,7", farm())


def test_a_workbook_of_parcels_and_rates_gives_the_prices(tmp_path):
    (tmp_path / "map.json").write_text(project_file.dumps(commune()), encoding="utf-8")
    parcels = listed(["Sectie", "Perceel", "Grondsoort", "Grootte"], lambda n: f"akker {n[0]}", AREAS.get)
    rates = [["Grondsoort", "Prijs per ha"], ["akker A", 10_000], ["akker B", 20_000]]
    (tmp_path / "p.xlsx").write_bytes(xlsx({"Percelen": parcels, "Tarieven": rates}))
    project = cfd_core.load(
        tmp_path / "map.json", prices=tmp_path / "p.xlsx", choose={"unpriced": "neighbours"}
    )
    assert sorted(v.attributes["price"] for v in project.items) == [13_000, 17_000, 66_000, 80_000]


ROOMS = [f"2-{n}" for n in range(101, 109)]
GROUPS = ("Geodesie", "Water")
STAFF = [
    (
        f"{first} {first[::-1].title()}sen",
        GROUPS[n // 4],
        ("Hoogleraar", "Docent", "Promovendus", "Docent")[n % 4],
        ROOMS[n // 2],
    )
    for n, first in enumerate(["Eva", "Ann", "Jan", "Bo", "Kai", "Cy", "Mia", "Di"])
]


def in_blocks(row, header=()):
    return [
        cells for group in GROUPS for cells in ([group], *header, *(row(*p) for p in STAFF if p[1] == group))
    ]


@pytest.mark.parametrize(
    "sheets",
    [
        [
            ["Personeel"],
            ["Nimi", "Tehtävä", "Osasto", "Huone"],
            *([n, r, g, t] for n, g, r, t in sorted(STAFF)),
        ],
        [["Nome", "Cognome", "Gruppo", "Ruolo", "Stanza"], *([*n.split(), *rest] for n, *rest in STAFF)],
        [["Name", "Position", "Office"], *in_blocks(lambda n, g, r, t: [n, r, t])],
        [["Group", "Name", "Role", "Room"], *in_blocks(lambda n, g, r, t: [None, n, r, t])],
        in_blocks(lambda n, g, r, t: [n, r, t], [["Namn", "Befattning", "Rum"]]),
        {
            g: [["Osoba", "Stanowisko", "Pokój"], *([n, r, t] for n, own, r, t in STAFF if own == g)]
            for g in GROUPS
        },
        STAFF,
    ],
    ids=["sorted", "two names", "sub-headings", "in its column", "blocks", "sheets", "no header"],
)
def test_staff(sheets):
    people = valued(xlsx(sheets), floor(ROOMS)).project.people
    assert sorted((p.name, p.agent, p.role, p.today) for p in people) == sorted(STAFF)


def test_a_choice_of_column_holds_for_next_years_list_with_that_column():
    first = chosen("Name,Group,Role,Load\nAnn,A,x,50\nBen,A,x,100", floor(), fte="Load").project
    stored, later = project_file.loads(project_file.dumps(first)), "\nCy,A,x,25\nBen,A,x,100"
    assert valued(f"name,group,role,load{later}", stored).project.people[0].desk == Fraction(1, 4)
    assert valued(f"Name,Team,Role,Load{later}", stored).project.people[0].desk == Fraction(1, 4)
    assert valued(f"Name,Team,Role,Age{later}", stored).project.people[0].desk is None
    undone = chosen(f"Name,Group,Role,Load{later}", stored, fte="").project
    assert [p.desk for p in valued("Name,Group,Role,Load\nDi,A,x,25\nEd,A,x,100", undone).project.people] == [
        None
    ] * 2


def test_people_with_no_group_are_left_out_by_one_choice():
    table = "name,group,role\nAnn,A,x\nBen,,x\nCy,A,x\nDi,,x"
    assert [person.name for person in past(table, floor(), "skip").project.people] == ["Ann", "Cy"]


def room_list(words):
    rows = (
        [n + 1, name, 2, words[max(0, n - 5)], 10.5 + n, (1 + n % 2) * (n < 6)]
        for n, name in enumerate(ROOMS)
    )
    return [["Lp.", "Pokój", "Piętro", "Przeznaczenie", "Pow.", "Stanowiska"], *rows]


def test_a_room_list_alone_and_as_room_data():
    data = text(room_list(["biuro", "kuchnia", "magazyn"]))
    for project in (graph(data).project, valued(data, floor(ROOMS)).project):
        assert [(v.id, v.area, v.levels, v.attributes["desks"]) for v in project.divided] == [
            (name, 10.5 + n, ("2",), 1 + n % 2) for n, name in enumerate(ROOMS[:6])
        ]


def test_nobody_is_seated_in_a_type_of_an_unknown_language_that_has_no_desks():
    data = text(room_list(["kabinetas", "tualetas", "sandėlis"]))
    for reading in (graph(data), valued(data, floor(ROOMS))):
        assert [v.id for v in reading.project.divided] == ROOMS[:6] and says(reading, "in doubt")
    assert len(chosen(data, floor(ROOMS), use="").project.divided) == 8


@pytest.mark.parametrize("heading", ["Type", "Designation", "Účel"])
@pytest.mark.parametrize("words", [("sandėlis", "kabinetas"), ("OFC", "STR")])
def test_with_no_desks_and_no_known_type_the_offices_are_asked_for(heading, words):
    data = text([["Room", "Area", heading], *([name, 15, words[n > 4]] for n, name in enumerate(ROOMS))])
    with pytest.raises(InputError, match="which rooms are offices"):
        graph(data)
    project = past(data, floor(ROOMS), "offices", words[1]).project
    assert [v.id for v in project.divided] == ROOMS[5:] and all(v.doubts for v in project.items[:5])
    assert valued(data, project).project == project
    assert len(past(data, floor(ROOMS), "offices", "all").project.divided) == 8
    floors = text([["Room", "Flooring"], *([name, ("wood", "tile")[n % 2]] for n, name in enumerate(ROOMS))])
    assert [v.id for v in past(floors, project, "offices", "all").project.divided] == ROOMS[5:]


def test_with_no_types_names_such_as_office_and_kitchen_give_the_uses():
    names = [*(f"Office {n}" for n in range(6)), "Kitchen", "Aula"]
    data = text([["Room", "Name", "Area"], *([*pair, 15] for pair in zip(ROOMS, names, strict=True))])
    for reading in (graph(data), valued(data, floor(ROOMS))):
        assert [v.id for v in reading.project.divided] == ROOMS[:6]


def test_dashes_under_the_header_and_a_decimal_comma_in_a_neighbour():
    table = "Room;Area;Next to\n-;-;-\n2,01;9;2,02\n2,02;9;"
    assert list(graph(table).project.item_by_id) == ["2,01", "2,02"]
    assert valued(table, floor(["2.01", "2.02"])).project.edges == (("2.01", "2.02"),)


@pytest.mark.parametrize("above", ["Prepared by,J. Smith\n", "Site,Main,Date,2024\n", "By,JS\nVersion,2\n"])
def test_a_block_above_the_header_is_left_out_of_every_list(above):
    for table in ("Room\na\nb", "state,borders\na,b\nb,c", "Room,Area\na,1\nb,2"):
        assert graph(above + table).project == graph(table).project
    for table in ("Room,Ann\na,1\nb,3", "Group,Headcount\nLaw,2\nArt,3"):
        assert valued(above + table, floor("ab")).project == valued(table, floor("ab")).project


def test_answers_and_holders_are_no_types():
    rows = ([name, 15, ("yes", "no")[n % 2], ("Law", "Art")[n % 2]] for n, name in enumerate(ROOMS))
    assert len(graph(text([["Room", "Area", "Blinds", "Cost centre"], *rows])).project.divided) == 8


def test_the_plan_says_which_of_two_codes_is_the_rooms_number(tmp_path):
    (tmp_path / "plan.geojson").write_bytes(
        geojson([box(n, 4 * x, 0) for x, n in enumerate([*ROOMS, "2-200"])])
    )
    (tmp_path / "rooms.csv").write_text(
        text([["Code", "Ruimte"], *([f"K{7000 + n}", r] for n, r in enumerate(ROOMS))])
    )
    assert (
        list(cfd_core.load(tmp_path / "plan.geojson", attributes=tmp_path / "rooms.csv").item_by_id) == ROOMS
    )


@pytest.mark.parametrize(
    "sheets",
    [
        [["Room", "Occupant", "Unit"], *([t, n, g] for n, g, _, t in STAFF)],
        [["Stanza", "Persona"], *in_blocks(lambda n, g, r, t: [t, n])],
        {g: [["Huone", "Nimi"], *([t, n] for n, own, _, t in STAFF if own == g)] for g in GROUPS},
    ],
    ids=["people first", "sub-headings", "sheets"],
)
def test_todays_occupancy(sheets):
    found = read_with_guesses(floor(ROOMS, GROUPS), upload(xlsx(sheets)))[0]
    assert found == {"Geodesie": tuple(ROOMS[:2]), "Water": tuple(ROOMS[2:4])}


def test_the_command_line_names_the_choice_and_takes_it(tmp_path, capsys):
    (tmp_path / "p.json").write_text(
        project_file.dumps(valued("group\nA\nB", floor("ab")).project), encoding="utf-8"
    )
    (tmp_path / "today.csv").write_text("room,group\na,A\nb,Gone", encoding="utf-8")
    command = ["check", str(tmp_path / "p.json"), str(tmp_path / "today.csv")]
    assert main(command) == 2 and "today.skip=3" in capsys.readouterr().err
    assert main([*command, "--choose", "today.skip=3"]) == 0


@pytest.mark.parametrize("is_bare", [True, False])
def test_esri_json(is_bare):
    outer, hole = (
        [[0, 0], [0, 100], [100, 100], [100, 0], [0, 0]],
        [[10, 10], [20, 10], [20, 20], [10, 20], [10, 10]],
    )
    rings = [[[500_000 + x, 5_600_000 + y] for x, y in ring] for ring in (outer, hole)]
    system = {"spatialReference": {"wkid": 25832}}
    features = [{"attributes": {"name": "a"}, "geometry": {"rings": rings, **(system if is_bare else {})}}]
    document = (
        features if is_bare else {"geometryType": "esriGeometryPolygon", **system, "features": features}
    )
    project = read(Upload("map.json", json.dumps(document).encode())).project
    assert (project.items[0].id, project.crs) == ("a", "EPSG:25832")
    assert project.items[0].area == pytest.approx(9_900, abs=10)


@pytest.mark.parametrize("heading", ["Pladser", "Paikkoja"])
def test_a_total_in_an_unknown_language_does_not_hide_the_desks(heading):
    names = [f"A{n}" for n in range(101, 141)]
    rows = ([name, "Kontor", 10.5 + n, 1 + n % 3] for n, name in enumerate(names))
    data = text([["Lokale", "Anvendelse", "m2", heading], *rows, ["I alt", "", 1200, 79]])
    assert desks_of(valued(data, floor(names)).project) == tuple(1 + n % 3 for n in range(40))
