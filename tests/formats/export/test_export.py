import base64
import csv
import io
import itertools
import json
import random
import re
import zipfile
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest
import shapely
from PIL import Image

from cfd_core import recommend, solve
from cfd_core.concepts import RANKED
from cfd_core.drawing.printing import blank_png
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.errors import InputError
from cfd_core.examples import example
from cfd_core.formats import project_file
from cfd_core.formats.allocation import read_allocation
from cfd_core.formats.export import FORMATS, SUFFIXES, ending_of, export
from cfd_core.formats.export.pictures import drawer
from cfd_core.formats.load import read
from cfd_core.formats.picture import all_turned
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import to_xlsx
from cfd_core.model import edits
from cfd_core.model.budget import Budget
from cfd_core.model.project import (
    Agent,
    Item,
    Money,
    Person,
    Picture,
    Plan,
    Project,
    Reserve,
    Role,
    StatedRule,
)
from cfd_core.model.rankings import ranked_agent
from cfd_core.planning.plan import from_result
from cfd_core.planning.report import PlanReport
from cfd_core.planning.wishes import paint
from tests.buildings import big_building

NAMES = ("=SUM(A1)", "<b>x</b>", "{{ 7*7 }} & \"Ü\"; 'y'", "vacant")
ROOMS = ("007", "7", "2.10", "2.1", "@a,b", "<script>alert(1)</script>", "-3", "1e3", "spare")
AWKWARD = Project(
    "</title><img src=x>",
    tuple(Item(room, 10, x, 0) for x, room in enumerate(ROOMS)),
    tuple(itertools.pairwise(ROOMS)),
    tuple(Agent(name, dict.fromkeys(ROOMS, 1), max_area=20) for name in NAMES),
    "room",
    "group",
    plan=Plan("<i>Plan</i>", {name: ROOMS[2 * at : 2 * at + 2] for at, name in enumerate(NAMES)}),
)


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.attributes, self.parts = set(), set(), []
        self.feed(data.decode())
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)
        self.parts.append(" ")

    def handle_data(self, data):
        self.parts.append(data)


def sheets(project, plan=None, **options):
    book = openpyxl.load_workbook(io.BytesIO(export(project, plan or project.plan, ".xlsx", **options)))
    return {sheet.title: list(sheet.values) for sheet in book}


def answers(project, plan=None, **options):
    rows = sheets(project, plan, **options)["Verdicts"]
    return {
        title.rpartition("(")[2][:-1].split()[0].lower(): answer
        for title, answer, _ in rows
        if title.endswith(")")
    }


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".geojson"])
@pytest.mark.parametrize(
    "nouns",
    [("room", "group"), ("item", "agent"), ("Büro/Labor", "=Team"), ("plot", "plot"), ("area", "label")],
)
def test_an_exported_allocation_loads_again(suffix, nouns):
    project = replace(AWKWARD, item_noun=nouns[0], agent_noun=nouns[1])
    data = export(project, project.plan, suffix)
    assert read_allocation(project, Upload(f"plan{suffix}", data))[0] == project.plan.allocation


def test_names_stay_text_in_the_workbook_and_the_csv():
    book = openpyxl.load_workbook(io.BytesIO(export(AWKWARD, AWKWARD.plan, ".xlsx")))
    assert book.sheetnames == ["By room", "By group", "Verdicts"]
    assert tuple(cell.value for cell in book["By room"]["A"][1:]) == ROOMS
    assert tuple(cell.value for cell in book["By group"]["A"][1:]) == NAMES
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    rows = list(csv.reader(io.StringIO(export(AWKWARD, AWKWARD.plan, ".csv").decode("utf-8-sig"))))
    assert rows[1][:2] == ["007", "'=SUM(A1)"]
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]


def test_names_stay_text_in_the_report_and_the_svg_and_nothing_is_fetched():
    page = Page(export(AWKWARD, AWKWARD.plan, ".html"))
    assert all(name in page.text for name in (*NAMES, *ROOMS, AWKWARD.title, "<i>Plan</i>"))
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not page.attributes & {"src", "href"}
    assert "url(" not in page.text
    assert "@import" not in page.text
    picture = ElementTree.fromstring(export(AWKWARD, AWKWARD.plan, ".svg"))
    assert {"=SUM(A1)", "<b>x</b>"} <= set(picture.itertext())


def test_the_figures_are_those_of_the_plan():
    project = Project(
        "Annex",
        (Item("a", 30, attributes={"desks": 3}), Item("b", 10), Item("c", 20), Item("k", 5, aside="barrier")),
        (("a", "b"), ("b", "c")),
        (Agent("Logic", {"a": 3, "b": 1}, 3, pinned=("a",)), Agent("Optics", {"a": 4, "b": 1, "c": 1}, 2)),
        "room",
        "group",
        plan=Plan("Plan", {"Logic": ("a",), "Optics": ("b", "c", "k")}),
        today=Plan("Today", {"Logic": ("a", "b")}),
    )
    book = sheets(project)
    assert [row[:2] for row in book["By room"][1:]] == [
        ("a", "Logic"),
        ("b", "Optics"),
        ("c", "Optics"),
        ("k", None),
    ]
    assert [row[:-1] for row in book["By group"][1:]] == [
        ("Logic", 1, 30, 3, 10, 3, 75, 60, 125, "3/4"),
        ("Optics", 2, 30, 2, 15, 0, 33.33, 40, 83.33, "1/3"),
    ]
    assert book["Moves"][1:] == [
        ("b", "Logic", "Optics", "changes hands"),
        ("c", None, "Optics", "newly taken"),
    ]
    text = Page(export(project, project.plan, ".html")).text
    for told in (
        "Logic 3 3 40 3 30 125.0% 1",
        "Logic 10.0 m² 60.0% 75.0%",
        "Optics ▲111.1 83.3",
        "Rules: 1 of 1 met",
        "not divided k",
        "1 room given up, and 1 empty room newly taken",
    ):
        assert told in text
    assert (
        "Logic 3 3 1 30 m² 125.0%" in Page(export(replace(project, today=None), project.plan, ".html")).text
    )


def test_hard_verdicts_need_a_budget_and_a_broken_plan_meets_nothing():
    cycle = example("cycle8")
    plan = from_result(solve(cycle, "mms"))
    assert (answers(cycle, plan)["proportional"], answers(cycle, plan)["nash"]) == ("no", "not known")
    searched = answers(cycle, plan, budget=Budget(60))
    assert searched["mms"] == "no"
    assert "not known" not in searched.values()
    assert "Impossible" in Page(export(cycle, plan, ".html")).text
    heads, first = sheets(cycle, plan)["By agent"][:2]
    assert first[heads.index("Maximin share")] == "25%"
    assert set(answers(cycle, Plan("Plan", {"Agent 1": ("v1", "v3")})).values()) == {"no"}


def test_a_plan_whose_inputs_have_changed_says_so():
    changed = edits.change_agent(example("building"), "Logic", entitlement=11)
    assert "Out of date" in Page(export(changed, changed.plan, ".html")).text
    assert sheets(changed)["Verdicts"][1][1] == "Out of date"


@pytest.mark.parametrize(
    ("x", "y", "side", "crs"),
    [(13.7231234567, 51.0251234567, 1e-4, None), (411000.25, 5653000.5, 8, "25833")],
)
def test_geojson_keeps_the_coordinates_of_the_file_that_was_read(x, y, side, crs):
    def square(at):
        left, right = x + at * side, x + (at + 1) * side
        ring = [[left, y], [right, y], [right, y + side], [left, y + side], [left, y]]
        return {"type": "Polygon", "coordinates": [ring]}

    features = [
        {"type": "Feature", "properties": {"id": f"p{at}"}, "geometry": square(at)} for at in range(2)
    ]
    source = {"type": "FeatureCollection", "features": features}
    if crs:
        source["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{crs}"}}
    project = read(Upload("land.geojson", json.dumps(source).encode())).project
    project = replace(project, agents=(Agent("Ada", {"p0": 1}),))
    data = export(project, Plan("Plan", {"Ada": ("p1",)}), ".geojson")
    written = json.loads(data)
    assert [feature["geometry"] for feature in written["features"]] == [square(0), square(1)]
    assert [feature["properties"]["agent"] for feature in written["features"]] == [None, "Ada"]
    assert written.get("crs") == source.get("crs")
    gis = pytest.importorskip("geopandas").read_file(io.BytesIO(data))
    assert gis.crs.to_epsg() == int(crs or 4326)


@pytest.mark.slow
def test_the_png_shows_every_group_and_the_report_every_level(monkeypatch):
    building = example("building")
    picture = Image.open(io.BytesIO(export(building, building.plan, ".PNG"))).convert("RGB")
    common = {"#" + bytes(colour).hex() for count, colour in picture.getcolors(2**24) if count > 2000}
    assert set(agent_colours(building).values()) <= common
    tower = big_building(levels=2, rooms_a_level=100, groups=12)
    captions = re.findall("<figcaption>(.*?)<", export(tower, tower.plan, ".html").decode())
    assert captions == [f"Level {level}, part {part} of 2" for level in "12" for part in "12"]
    monkeypatch.setattr("cfd_core.drawing.printing.MOST_PICTURES", 3)
    assert re.findall("<figcaption>(.*?)<", export(tower, tower.plan, ".html").decode()) == [
        "Level 1",
        "Level 2",
    ]


def test_a_graph_too_large_to_draw_is_still_exported(monkeypatch):
    monkeypatch.setattr("cfd_core.drawing.layout.positions.MAX_DRAWN_ITEMS", 3)
    files = {suffix: export(AWKWARD, AWKWARD.plan, suffix) for suffix in SUFFIXES}
    assert "too large to draw" in Page(files[".html"]).text
    assert b"spare" in files[".csv"]


def test_an_unknown_kind_of_file_is_refused():
    with pytest.raises(InputError, match=r'"\.pdf".*\.html'):
        export(AWKWARD, AWKWARD.plan, ".pdf")


def test_the_report_and_the_workbook_say_how_many_wishes_are_met():
    project = big_building(levels=1, rooms_a_level=4, groups=2)
    project = paint(project, "Research group 1", ["1.01", "1.02", "1.03"], 2)
    said = "Gets 1 of the 3 rooms marked as liked or loved."
    assert Page(export(project, project.plan, ".html")).text.count(said) == 1
    assert [row[-1].endswith(said) for row in sheets(project)["By group"][1:]] == [True, False]


def test_the_matrix_numbers_its_columns_where_a_name_would_be_broken():
    def heads(project):
        return Page(export(project, project.plan, ".html")).text.partition("In the eyes of ")[2]

    short = big_building(levels=1, rooms_a_level=8, groups=4)
    assert heads(short).startswith("Research group 1 Research group 2")
    assert heads(big_building(levels=1, rooms_a_level=8, groups=8)).startswith("1 2 3 4 5 6 7 8 1. Research")


@pytest.mark.parametrize("seed", range(4))
def test_the_listed_changes_lead_from_today_to_the_plan_and_each_is_marked(seed):
    rng = random.Random(seed)
    before, after = ({room: rng.choice((*NAMES[:2], None)) for room in ROOMS} for _ in "ab")

    def plan(holder):
        return Plan("Plan", {name: tuple(r for r in ROOMS if holder[r] == name) for name in NAMES})

    project = replace(AWKWARD, today=plan(before), plan=plan(after))
    changed = {room for room in ROOMS if before[room] != after[room]}
    book = sheets(project)
    assert before | {room: to for room, _, to, _ in book["Moves"][1:]} == after
    heads, *rows = book["By room"]
    assert {row[0] for row in rows if row[heads.index("Change")]} == changed
    text = Page(export(project, project.plan, ".html")).text
    assert all(f"{room} {before[room] or 'nobody'} {after[room] or 'nobody'}" in text for room in changed)
    drawn = drawer(PlanReport(project, project.plan))(None, Viewport())
    assert {stroke.item for stroke in drawn.strokes if stroke.dashed and stroke.colour == "ink"} == changed
    for suffix in (".xlsx", ".csv", ".geojson"):
        again = read_allocation(project, Upload(f"plan{suffix}", export(project, project.plan, suffix)))[0]
        assert {room: name for name, rooms in again.items() for room in rooms} == {
            room: name for room, name in after.items() if name
        }


def test_no_name_reorders_the_figures_after_it():
    names = ("Logic\u202e", "קבוצה 2")
    agents = tuple(Agent(name, dict.fromkeys(ROOMS, 1)) for name in names)
    plan = Plan("Plan", {names[0]: ROOMS[:2], names[1]: ROOMS[2:]})
    project = replace(AWKWARD, title="\u202eNorth", agents=agents, plan=plan)
    text = Page(export(project, plan, ".html")).text
    assert "\u202e" not in text
    assert "\u2068קבוצה 2\u2069 7 70 m²" in text
    book = sheets(project)
    assert [row[0] for row in book["By group"][1:]] == list(names)
    assert "\u202e" not in "".join(
        [row[-1] for row in book["By group"]] + [r[2] or "" for r in book["Verdicts"]]
    )


def fields(crs="EPSG:25833"):
    """Three fields of 100 by 50 m, from west to east, on the middle meridian of their UTM zone."""
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"91216000ZE000{at}"},
            "geometry": shapely.geometry.mapping(
                shapely.box(499900 + 100 * at, 5653e3, 5e5 + 100 * at, 5653050)
            ),
        }
        for at in range(3)
    ]
    source = {
        "type": "FeatureCollection",
        "features": features,
        "crs": {"type": "name", "properties": {"name": crs}},
    }
    project = read(Upload("land.geojson", json.dumps(source).encode())).project
    ids = tuple(project.item_by_id)
    return replace(
        project,
        items=tuple(replace(item, label=item.id[-1]) for item in project.items),
        agents=tuple(Agent(name, dict.fromkeys(ids, 1)) for name in ("Ada", "Ben")),
        plan=Plan("Plan", {"Ada": ids[:2], "Ben": ids[2:]}),
    )


@pytest.mark.slow
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_map_has_a_true_scale_bar_and_north_arrow(is_turned):
    project = all_turned(fields()) if is_turned else fields()
    drawn = drawer(PlanReport(project, project.plan))(None, Viewport())
    west, middle, _ = (complex(node.spot.x, node.spot.y) for node in drawn.nodes)
    bar, arrow = ([complex(*point) for point in stroke.lines[0]] for stroke in drawn.strokes[-2:])
    metres = float(drawn.texts[-2].text.removesuffix(" m"))
    assert abs(bar[0] - bar[-1]) / abs(middle - west) == pytest.approx(metres / 100, rel=0.01)
    north = (arrow[0] - arrow[2]) / (middle - west)
    assert north / abs(north) == pytest.approx(1j, abs=0.01)
    for unknown in (None, "no such system", "+proj=utm +zone=32"):
        assert "N" not in [
            t.text
            for t in drawer(PlanReport(replace(project, crs=unknown), project.plan))(None, Viewport()).texts
        ]


def test_each_lot_is_one_shape_and_lists_use_the_numbers_on_the_map():
    project = fields()
    assert (ending_of("Estate.Lots.GeoJSON"), ending_of("lots.geojson")) == (".lots.geojson", ".geojson")
    ada, ben = json.loads(export(project, project.plan, ".lots.geojson"))["features"]
    assert shapely.geometry.shape(ada["geometry"]).equals(shapely.box(499900, 5653000, 500100, 5653050))
    assert [(lot["properties"]["items"], lot["properties"]["blocks"]) for lot in (ada, ben)] == [
        ("0, 1", 1),
        ("2", 1),
    ]
    assert "91216" not in Page(export(project, project.plan, ".html")).text


def test_a_workbook_can_hold_a_picture_of_the_plan():
    data = to_xlsx({"Wishes": [["Room"], ["1"]]}, {"Plan": blank_png(fields())})
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert [len(sheet._images) for sheet in book] == [0, 1]


def test_the_rules_and_the_reserve_are_in_every_file():
    rules = (StatedRule("total", min=2), StatedRule("next_to", NAMES[1::2]))
    project = replace(
        AWKWARD,
        rules=rules,
        reserve=Reserve(10),
        agents=tuple(replace(a, max_area=None) for a in AWKWARD.agents),
    )
    book = sheets(project)
    assert [row[1] for row in book["Verdicts"] if row[0] == "Rule"] == ["yes", "no", "yes"]
    heads, *rows = book["By room"]
    assert [row[:2] for row in rows if row[heads.index("Reserve")]] == [("spare", None)]
    first_page, _, rest = Page(export(project, project.plan, ".html")).text.partition("Who gets what")
    assert all(told in first_page for told in ("Rules: 2 of 3 met ✗", "Reserve 1 10 m²", "20 m² 100.0%"))
    assert "Kept as the reserve spare" in rest
    assert "given to nobody" not in (first_page + rest).lower()
    features = json.loads(export(project, project.plan, ".geojson"))["features"]
    assert [each["properties"]["id"] for each in features if each["properties"]["reserve"]] == ["spare"]
    assert "Reserve" in ElementTree.fromstring(export(project, project.plan, ".svg")).itertext()
    again = read_allocation(project, Upload("plan.xlsx", export(project, project.plan, ".xlsx")))[0]
    assert again == project.plan.allocation


def two_on_a_path(entitlements=(1, 1), **more):
    agents = tuple(Agent(name, {"a": 49, "b": 51}, w) for name, w in zip("AB", entitlements, strict=True))
    plan = Plan("Plan", {"A": ("a",), "B": ("b",)})
    return Project("T", (Item("a", 10), Item("b", 10)), (("a", "b"),), agents, plan=plan, **more)


@pytest.mark.parametrize(
    ("kind", "envy"), [("goods", "A 98.0 ▲102.0 B 98.0 102.0"), ("chores", "A 98.0 102.0 B ▲98.0 102.0")]
)
def test_a_gap_within_the_tolerance_is_not_red_and_the_appendix_has_it_exactly(kind, envy):
    project = two_on_a_path(kind=kind)
    main, _, appendix = export(project, project.plan, ".html").partition(b">Appendix<")
    assert b'class="no"' not in main
    assert envy in Page(appendix).text
    unfair = two_on_a_path((1, 2), kind=kind)
    assert export(unfair, unfair.plan, ".html").partition(b">Appendix<")[0].count(b'<td class="no">') == 1


@pytest.mark.parametrize("suffix", [".html", ".xlsx"])
def test_entitlements_400_powers_of_ten_apart_are_exported(suffix):
    project = two_on_a_path((Fraction(1, 10**200), 10**200))
    if suffix == ".html":
        assert "4.90e+401" in Page(export(project, project.plan, suffix)).text
    else:
        assert "4.90e+401" in sheets(project)["By agent"][1]


def test_rankings_are_explained_and_judged_by_their_order_alone():
    valued = two_on_a_path()
    agents = (ranked_agent(valued, "A", [["a"], ["b"]]), ranked_agent(valued, "B", [["b"], ["a"]]))
    for project, is_ranked in ((valued, False), (replace(valued, agents=agents), True)):
        assert ("Borda's rule" in Page(export(project, project.plan, ".html")).text) == is_ranked
        said = {title: answer for title, answer, _ in sheets(project)["Verdicts"]}
        assert [said.get(concept.label) for concept in RANKED.values()] == ["yes" if is_ranked else None] * 2


def statements(project):
    packed = zipfile.ZipFile(io.BytesIO(export(project, project.plan, ".statements.zip")))
    return [packed.read(name) for name in packed.namelist()]


def test_the_schedule_has_the_references_the_appraisal_and_the_transfers():
    land = fields()
    items = tuple(
        replace(i, attributes={"price": p}) for i, p in zip(land.items, (1000, 2000, 6001), strict=True)
    )
    project = replace(land, items=items, money=Money("price", currency="EUR"))
    text = Page(export(project, project.plan, ".html")).text
    for told in (
        "4,500.50 3,000.00 1,500.50",
        "9,001.00 9,001.00 1,500.50 1,500.50",
        "Ben pays 1,500.50 EUR to Ada",
        "1 91216000ZE0001 51.02878°N 15.00071°E 5,000",
        "Appraised at, EUR",
        "2,000.00 Total",
    ):
        assert told in text
    book = sheets(project)
    assert book["Transfers"][1:] == [("Ben", "Ada", 1500.5)]
    assert [row[-4:] for row in book[f"By {land.agent_noun}"][1:]] == [
        (3000, 4500.5, 0, 1500.5),
        (6001, 4500.5, 1500.5, 0),
    ]
    assert "You receive 1,500.50 EUR So you end with 4,500.50 EUR" in Page(statements(project)[0]).text
    assert (
        read_allocation(project, Upload("p.xlsx", export(project, project.plan, ".xlsx")))[0]
        == project.plan.allocation
    )
    torn = Plan("Plan", {"Ada": (items[0].id, items[2].id), "Ben": (items[1].id,)})
    assert "Not a valid plan" in Page(export(project, torn, ".html")).text


def contents(project):
    """All that can be read in each file that goes to everybody, and in each statement."""
    found = {}
    for suffix, kind in FORMATS.items():
        if kind.fits(project) and suffix not in (".payments.xlsx", ".png"):
            data = export(project, project.plan, suffix)
            packed = zipfile.ZipFile(io.BytesIO(data)) if suffix.endswith((".xlsx", ".zip")) else None
            parts = {name: packed.read(name) for name in packed.namelist()} if packed else {"": data}
            found |= {(suffix, name): part.decode() for name, part in parts.items() if "docProps" not in name}
    return found


def house(*bids, most=None):
    agents = tuple(Agent(f"Heir {n}", {"house": bid}, max_payment=most) for n, bid in enumerate(bids, 1))
    plan = Plan("Plan", {"Heir 2": ("house",)})
    return Project("T", (Item("house", 800),), (), agents, plan=plan, money=Money(bids=True, currency="EUR"))


def test_under_bids_no_common_file_depends_on_them_and_a_statement_only_on_the_surplus():
    first = contents(house(270_000, 412_345, 333_000))
    # The others' bids differ, as do their payments and limits, but the surplus is the same.
    second = contents(house(270_000, 442_345, 393_000, most=10**6))
    assert {name for _, name in dict(first.items() - second.items())} == {
        "statement Heir 2.html",
        "statement Heir 3.html",
    }
    third = contents(house(100, 900, 200))
    assert {suffix for suffix, _ in dict(first.items() - third.items())} == {".statements.zip"}
    own = Page(first[".statements.zip", "statement Heir 1.html"].encode()).text
    assert all(text in own for text in ("You receive 114,632.2", "is worth, by your own bids 90,000.00"))
    project = house(100, 900, 200)
    book = openpyxl.load_workbook(io.BytesIO(export(project, project.plan, ".payments.xlsx")))
    assert [row[-2:] for row in list(book["Payments"].values)[1:]] == [(0, 200), (433.33, 0), (0, 233.33)]


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".statements.zip", ".payments.xlsx"])
def test_there_are_no_papers_or_payments_until_everyone_has_bid(suffix):
    project = house(100, 900, 200)
    items = (replace(project.items[0], attributes={"price": 50}),)
    project = replace(
        edits.change_agent(project, "Heir 3", values={}), items=items, money=Money("price", True)
    )
    with pytest.raises(InputError, match="Heir 3"):
        export(project, project.plan, suffix)
    assert PlanReport(project, project.plan).checks[1:] == (
        (False, "No payment is worked out, as there are no bids yet from Heir 3, and every agent must bid."),
    )


def with_need(need, rooms):
    items = tuple(Item(room, 10, attributes={"desks": 1, "Step-free": room == "a"}) for room in "abc")
    people = (Person("P. 1", "A", needs=need, today="a"), Person("P. 2", "A", today="b"))
    agents = (Agent("A", dict.fromkeys("abc", 1)),)
    plan = Plan("Plan", {"A": tuple(rooms)})
    return Project("T", items, (("a", "b"), ("b", "c")), agents, "room", people=people, plan=plan)


@pytest.mark.parametrize("rooms", ["ab", "a"])
def test_every_file_is_the_same_with_and_without_a_persons_needs(rooms):
    def files(need):
        found = contents(with_need(need, rooms))
        return {name: re.sub(r"inputs: \w+", "", text) for name, text in found.items()}

    assert files({"Step-free": ("yes",)}) == files({})


def test_a_need_that_is_not_met_or_that_an_old_plan_names_stays_out():
    project = with_need({"Step-free": ("yes",)}, "bc")
    text = " ".join(contents(project).values())
    assert "A has no seat for at least 1 person." in text
    assert "Step-free" not in text
    note = "A must seat 2 people in at least 1 room (1 in a room whose Step-free (EG) is yes), and no more."
    old = project_file.to_dict(replace(project, plan=replace(project.plan, details={"notes": [note]})))
    read = project_file.loads(json.dumps(old | {"version": 2}))
    assert read.plan.details["notes"] == ["A must seat 2 people in at least 1 room, and no more."]


def test_a_scan_is_on_no_paper_unless_it_is_shared():
    Image.new("RGB", (8, 8), "red").save(scan := io.BytesIO(), "PNG")
    picture = Picture(f"data:image/png;base64,{base64.b64encode(scan.getvalue()).decode()}", -1, -1, 10, 4)
    plain = staffed()
    project = replace(plain, pictures=(picture,))
    assert contents(project) == contents(plain)
    assert export(project, project.plan, ".png") == export(plain, plain.plan, ".png")
    assert blank_png(project) == blank_png(plain)
    shared = project_file.loads(project_file.dumps(edits.share_pictures(project, True)))
    showing = {suffix for (suffix, _), text in contents(shared).items() if picture.data in text}
    assert showing == {".html", ".seats.html", ".statements.zip", ".svg"}


def staffed():
    people = (
        Person("Dr. Quill", "a/b", "Professor", today="2.10"),
        Person("=Rook", "a/b", today="7", near="Sage"),
        Person("Sage", "A:B", today="1e3", seat="1e3"),
    )
    items = tuple(replace(item, attributes={"desks": 1}) for item in AWKWARD.items)
    agents = tuple(Agent(name, dict.fromkeys(ROOMS, 1)) for name in ("a/b", "A:B", "Seats"))
    plan = Plan("Plan", {"a/b": ROOMS[:2], "A:B": ROOMS[6:], "Seats": ROOMS[2:6]})
    return replace(
        AWKWARD, items=items, agents=agents, plan=plan, people=people, roles={"Professor": Role(1)}
    )


def test_the_seats_workbook_says_who_sits_where_and_who_moves():
    project = staffed()
    book = openpyxl.load_workbook(io.BytesIO(export(project, project.plan, ".seats.xlsx")))
    everyone, moves, first, second = (list(sheet.values)[1:] for sheet in book)
    assert [row[:3] for row in everyone] == [
        ("Dr. Quill", "a/b", "007"),
        ("=Rook", "a/b", "7"),
        ("Sage", "A:B", "1e3"),
    ]
    assert moves == [("Dr. Quill", "a/b", "2.10", "007", 1)]
    assert ([row[0] for row in first], [row[0] for row in second]) == (["Dr. Quill", "=Rook"], ["Sage"])


@pytest.mark.slow
def test_peoples_names_are_only_in_the_files_that_are_asked_for_and_in_their_own_statement():
    project = staffed()

    def named(text):
        return [person.name for person in project.people if person.name in text]

    for suffix in (".html", ".csv", ".geojson", ".svg"):
        assert not named(export(project, project.plan, suffix).decode())
    assert not named(str(sheets(project)))
    assert len(named(export(project, project.plan, ".seats.html").decode())) == 3
    assert [named(page.decode()) for page in statements(project)] == [["Dr. Quill", "=Rook"], ["Sage"], []]
    with pytest.raises(InputError, match="has no people"):
        export(AWKWARD, AWKWARD.plan, ".seats.xlsx")


@pytest.mark.parametrize(
    ("pieces", "allowed", "valid"), [(2, 2, False), (3, 3, True), ("any", "any", True), ("today", 3, True)]
)
@pytest.mark.parametrize("money", [None, Money("price")])
def test_every_paper_says_how_many_pieces_a_share_has_and_may_have(pieces, allowed, valid, money):
    plan = Plan("Plan", {"A": ROOMS[0:5:2], "B": ROOMS[1:4:2], "C": ROOMS[5:]})
    project = replace(
        AWKWARD,
        items=tuple(replace(item, attributes={"price": 5}) for item in AWKWARD.items),
        agents=tuple(Agent(name, dict.fromkeys(ROOMS, 1)) for name in "ABC"),
        people=(Person("P. 1", "A"),),
        plan=plan,
        today=replace(plan, name="Today"),
        pieces=pieces,
        money=money,
    )
    for paper in (export(project, plan, ".html"), statements(project)[0]):
        text = Page(paper).text
        assert "allowed)" not in text if allowed == "any" else f"3 ({allowed} allowed)" in text
        assert ("Not a valid plan" not in Page(paper).text) == valid
    heads, first, *_ = sheets(project)["By group"]
    assert (first[heads.index("Pieces")], first[heads.index("Pieces allowed")]) == (3, allowed)
    drawn = drawer(PlanReport(project, plan))(None, Viewport())
    assert len({stroke.item for stroke in drawn.strokes if stroke.colour == "alert"}) == (not valid)
    assert any(tag.broken for tag in drawn.tags) != valid


def test_the_papers_give_a_claim_with_its_scope_and_the_report_has_the_replay():
    project = two_on_a_path()
    plan = recommend(project, min_area="0.9", time_limit=60).plan
    origin = PlanReport(project, plan).origin
    assert origin.claim.scope
    assert origin.replay
    text, status = Page(export(project, plan, ".html")).text, sheets(project, plan)["Verdicts"][1][2]
    assert all(said in text and said in status for said in ("Proven", *origin.claim.scope))
    assert origin.replay in text


def test_a_level_on_which_nothing_is_divided_gets_no_picture():
    project = big_building(levels=6, rooms_a_level=40, groups=3)
    top = project.items[-1].levels
    items = tuple(item.with_use("common") if item.levels == top else item for item in project.items)
    page = export(replace(project, items=items), Plan("Plan", {project.agents[0].name: ("1.00",)}), ".html")
    assert page.count(b"<figcaption>") == 5


def test_a_room_number_with_dots_stays_on_one_line():
    project = Project(items=(Item("G-2.U.22/23"),), agents=(Agent("A", {"G-2.U.22/23": 1}),))
    page = export(project, Plan("Plan", {"A": ("G-2.U.22/23",)}), ".html").decode()
    assert '<span class="unbroken">G-2.U.22/23</span>' in page
