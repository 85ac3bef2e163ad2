"""Cuts are judged on the exported GeoJSON, by overlaying it with the maps that were read."""

import itertools
import json
import math
import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
import shapely
from pyproj import Geod, Transformer
from shapely.affinity import rotate

import cfd_core
from cfd_core import InputError
from cfd_core.cli import main
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.lettering import box_of
from cfd_core.formats import project_file
from cfd_core.formats.export import export
from cfd_core.formats.export.pictures import drawer
from cfd_core.formats.load import read, read_values
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables.buildings import by_class
from cfd_core.instances import as_instance
from cfd_core.model import edits as project_edits
from cfd_core.model.budget import Budget
from cfd_core.model.project import Asset, Plan
from cfd_core.planning import frontage
from cfd_core.planning.adjust import lock_items
from cfd_core.planning.appraisal import appraise
from cfd_core.planning.cuts import edits
from cfd_core.planning.cuts.even import CannotCut, even_out
from cfd_core.planning.cuts.parcel import Parcel
from cfd_core.planning.cuts.picture import for_paper
from cfd_core.planning.cuts.survey import Survey, in_ranges
from cfd_core.planning.cuts.worths import Sharing
from cfd_core.planning.deed import Deed
from cfd_core.planning.report import PlanReport
from tests.fields import (
    EAST,
    FIELD,
    NORTH,
    ROAD,
    SOIL,
    heirs,
    in_hand,
    land,
    limited,
    parcel_map,
    placed,
    soil_map,
)
from tests.instances import shared_file
from tests.maps import geojson, shape

EVERYWHERE = shapely.box(-2000, -2000, 2000, 2000)
WITH_BAY = FIELD - shapely.box(30, 100, 400, 200)
FARM = {"F": FIELD, "G": shapely.box(400, 0, 420, 300), "H": shapely.box(-20, 0, 0, 300)}


def evened(project, item="F", **settings):
    """The parcel cut among all heirs, without a search."""
    plan = Plan("Plan", {project.agents[0].name: tuple(project.item_by_id)})
    return even_out(edits.mark(replace(project, plan=plan), item, **settings))


def exported(project):
    features = json.loads(export(project, project.plan, ".geojson"))["features"]
    return {f["properties"]["id"]: shapely.geometry.shape(f["geometry"]) for f in features}


def payments(project):
    return [float(account.payment) for account in PlanReport(project, project.plan).settlement.accounts]


def worth_of(part, zones):
    return sum(rate * part.intersection(zone).area for zone, rate in zones)


def assert_make_up(parts, whole, slack=1e-7):
    assert all(part.geom_type == "Polygon" and part.is_valid for part in parts)
    assert sum(part.area for part in parts) == pytest.approx(whole.area, rel=slack)
    assert shapely.union_all(parts).symmetric_difference(whole).area <= slack * whole.area
    corners = {tuple(point) for point in shapely.get_coordinates(parts)}
    assert corners >= {tuple(point) for point in shapely.get_coordinates(whole)}


@pytest.fixture(scope="module")
def field():
    return in_hand(cfd_core.recommend(land(), cut=["F"], time_limit=60))


def test_one_field_is_cut_square_to_its_road_by_worth(field):
    assert field.wholes[0].cut.lines == pytest.approx((100, 700 / 3))
    assert [(part.area, part.attributes["price"]) for part in field.items] == [
        (30_000, 90_000),
        (40_000, 90_000),
        (50_000, 90_000),
    ]
    assert field.plan.allocation == {"Heir 1": ("F-a",), "Heir 2": ("F-b",), "Heir 3": ("F-c",)}
    assert payments(field) == [0, 0, 0]
    assert_make_up(list(exported(field).values()), placed(FIELD))
    assert len(json.loads(export(field, field.plan, ".lots.geojson"))["features"]) == 3


def test_the_schedule_has_the_corners_in_the_map_s_coordinates(field):
    page = re.sub(r"\s+", " ", re.sub("<[^>]+>", " ", export(field, field.plan, ".html").decode()))
    for name, x, y in (("N1", 100, 0), ("N2", 100, 300), ("N3", 233.333, 0), ("N4", 233.333, 300)):
        assert f"{name} {EAST + x:.3f} {NORTH + y:.3f}" in page
    assert "Lambert-93 (EPSG:2154)" in page
    assert "F-b Heir 2 40,000.00 m² 40,000.00 m² 133&nbsp;m 90,000.00 EUR" in page  # Frontage is an estimate.


def test_the_schedule_keeps_a_parcel_s_number_on_one_line(field):
    assert '<th class="unbroken">F-b</th>' in export(field, field.plan, ".html").decode()


def test_the_parts_of_a_cut_parcel_do_not_pass_for_registered(field):
    rounded = replace(field, items=tuple(replace(item, area=item.area + 1) for item in field.items))
    page = export(rounded, field.plan, ".html").decode()
    assert "Areas are measured on the map" in page and "as registered" not in page


def test_shares_that_make_no_whole_are_refused_with_cuts_too(field):
    heirs = tuple(replace(heir, entitlement=Fraction(1, 4)) for heir in field.agents)
    with pytest.raises(InputError, match="not to 1"):
        cfd_core.recommend(replace(field, agents=heirs))


def test_cuts_are_saved_and_replayed_and_can_be_taken_back(field):
    opened = project_file.loads(project_file.dumps(field))
    assert (opened.wholes, opened.items) == (field.wholes, field.items)
    assert PlanReport(opened, opened.plan).headline == "Recommended plan"
    again = cfd_core.recommend(opened, replay=opened.plan.details["replay"])
    assert (again.project.wholes, again.plan.allocation) == (field.wholes, field.plan.allocation)
    whole = edits.unmark(opened, "F")
    assert replace(whole, plan=None) == land()
    assert whole.plan.allocation["Heir 3"] == ("F",)


def test_the_payments_follow_a_line_and_turning_keeps_each_worth(field):
    moved = edits.drag_line(field, "F", 0, 10 + 55j)
    assert payments(moved) == [9000, -9000, 0]
    assert PlanReport(moved, moved.plan).headline == "Made by hand"
    for bearing in (20, 160):
        turned = edits.mark(moved, "F", bearing=bearing)
        assert payments(turned) == [9000, -9000, 0]
        parts = exported(turned)
        assert parts["F-a"].centroid.x < parts["F-b"].centroid.x < parts["F-c"].centroid.x
        assert worth_of(parts["F-a"], [(placed(z), rate) for z, rate in SOIL]) == pytest.approx(
            99_000, abs=0.01
        )
        assert edits.cut_like(turned, field).items == field.items
        assert payments(even_out(turned)) == [0, 0, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: edits.move_line(p, "F", 0, 250), "a part would have no land"),
        (lambda p: edits.move_line(p, "F", 0, 3), "under 4 m on the road"),
        (lambda p: edits.mark(p, "F", bearing=90), "under 4 m on the road"),
        (lambda p: edits.mark(p, "F", min_area=35_000), "under 35000 m²"),
        (
            lambda p: edits.move_line(project_edits.remove_items(p, ["F-b"]), "F", 0, 50),
            "deleted or set aside",
        ),
        (lambda p: edits.mark_all(p, ["G"]), 'there is no parcel "G"'),
        (lambda p: edits.mark_all(p, {"F": {"angle": 3}}), 'there is no setting "angle"'),
        (lambda _: edits.mark(project_edits.change_agent(land(), "Heir 1", pinned=("F",)), "F"), "pinned"),
        (lambda p: edits.mark(replace(p, money=None), "F"), "takes one appraisal"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(field, change, words):
    with pytest.raises(InputError, match=words):
        change(field)


@pytest.mark.parametrize(("settings", "first"), [({"min_frontage": 120}, 120), ({"min_area": 33_000}, 110)])
def test_a_part_grows_to_its_least_size_and_the_others_share_the_payment(settings, first):
    project = evened(land(), bearing=0, **settings)
    assert project.wholes[0].cut.lines[0] == pytest.approx(first, abs=1e-3)
    paid = 900 * (first - 100)
    assert payments(project) == pytest.approx([paid, -paid / 2, -paid / 2], abs=0.02)


def test_lines_that_a_bay_would_split_are_turned_unless_the_user_has_set_them():
    project = land({"F": WITH_BAY}, [(EVERYWHERE, 1)], (1, 1))
    with pytest.raises(CannotCut, match="a bay or a hole would split a part") as refusal:
        evened(project, min_frontage=0, bearing=0)
    bearing = re.search(r"Turn the lines to ([\d.]+)°", str(refusal.value))[1]
    assert payments(evened(project, min_frontage=0, bearing=bearing)) == [0, 0]
    assert payments(evened(project, min_frontage=0)) == [0, 0]


def test_a_strip_that_meets_its_road_aslant_is_cut_along_its_sides():
    project = land(
        {"F": shapely.Polygon([(0, 0), (30, 0), (130, 300), (100, 300)])}, [(EVERYWHERE, 1)], (1, 1)
    )
    result = cfd_core.recommend(project, cut=["F"], time_limit=60)
    assert result.status == "solved" and set(result.payments.values()) == {0}
    assert "bearing of 18.43°, as lines square to the road would not do." in result.reason
    assert max(payments(evened(project, bearing=0))) > 0


def test_a_strip_with_little_frontage_stays_whole_until_a_right_of_way_may_serve():
    project = land({"12": shapely.box(0, 0, 7, 300)}, [(EVERYWHERE, 1)], (1, 1))
    result = cfd_core.recommend(project, cut={"12": {"min_frontage": 5}}, time_limit=60)
    assert "Parcel 12 is not cut" in result.reason and "It has 7.0 m on the road" in result.reason
    assert result.scope == ("No further parcel is cut.",)
    across = evened(frontage.found(project), "12", min_frontage=0)
    assert payments(across) == [0, 0]
    assert [(item.id, item.name) for item in across.items] == [("12a", "12a"), ("12b", "12b")]
    assert "from 12a (Heir 1) to the road, over 12b (Heir 2)" in export(across, across.plan, ".html").decode()


def test_parts_do_not_take_the_number_of_another_parcel():
    project = evened(land({"12": FIELD, "12b": shapely.box(400, 0, 402, 300)}, shares=(1, 1)), "12")
    assert sorted(project.item_by_id) == ["12-a", "12-b", "12b"]


def test_a_line_along_an_edge_leaves_no_sliver():
    corner = rotate(shapely.box(0, 0, 200, 200) - shapely.box(100, 100, 200, 200), 17, (0, 0))
    project = evened(land({"F": corner}, [(EVERYWHERE, 1)], (1, 2), None), bearing=163)
    assert [len(part.exterior.coords) - 1 for part in exported(project).values()] in ([4, 5], [5, 4])


def crooked(draw):
    """A star-shaped outline with bays, and up to three holes."""
    count = draw.randint(5, 14)
    angles = (2 * math.pi * (n + draw.random() / 2) / count for n in range(count))
    outline = shapely.Polygon(
        [(r * math.cos(a), r * math.sin(a)) for a in angles for r in [draw.uniform(70, 200)]]
    )
    for _ in range(draw.randint(0, 3)):
        hole = shapely.Point(draw.uniform(-50, 50), draw.uniform(-50, 50)).buffer(
            draw.uniform(3, 15), quad_segs=2
        )
        outline = outline - hole if outline.contains(hole) else outline
    return outline


def patches(draw, around):
    points = shapely.MultiPoint(
        [(draw.uniform(*around.bounds[::2]), draw.uniform(*around.bounds[1::2])) for _ in range(6)]
    )
    return [
        (cell, draw.randint(50, 900) / 100)
        for cell in shapely.voronoi_polygons(points, extend_to=around.envelope).geoms
    ]


def test_crooked_parcels_are_made_up_of_whole_parts_of_the_right_worth():
    cut = 0
    for seed in range(25):
        draw = random.Random(seed)
        outline, shares = crooked(draw), [draw.randint(1, 4) for _ in range(draw.randint(2, 5))]
        zones = patches(draw, outline)
        try:
            project = evened(land({"F": outline}, zones, shares, None))
        except CannotCut as refusal:
            assert "a bay or a hole" in str(refusal)
            continue
        cut, parts, zones = cut + 1, exported(project), [(placed(zone), rate) for zone, rate in zones]
        assert_make_up(list(parts.values()), placed(outline))
        assert set(payments(project)) == {0}
        for share, (part,) in zip(shares, project.plan.allocation.values(), strict=True):
            due = worth_of(placed(outline), zones) * share / sum(shares)
            assert worth_of(parts[part], zones) == pytest.approx(due, abs=0.02), seed
        survey = Survey(Parcel(project, "F"))
        corners = {corner.name: (corner.x, corner.y) for corner in (*survey.old, *survey.new)}
        for part in survey.parts:
            shell, *holes = ([corners[name] for name in ring] for ring in part.rings)
            assert shapely.Polygon(shell, holes).symmetric_difference(parts[part.item.id]).area < 0.01
    assert cut >= 20


def test_the_parcels_of_a_real_cadastre_are_cut_by_a_soil_map_in_another_system():
    source = shared_file("data/land/epinay_cadastre_ZE.geojson")
    to_lambert = Transformer.from_crs(4326, 2154, always_xy=True)
    whole = read_values(cfd_core.load(source), heirs((3, 2, 1))).project
    outlines = {item.id: shapely.geometry.shape(item.geometry) for item in whole.items}

    def projected(drawn):
        return shapely.transform(drawn, to_lambert.transform, interleaved=False)

    zones = patches(random.Random(0), projected(shapely.union_all(list(outlines.values()))))
    features = [shape(zone, **{"EUR/m2": rate}) for zone, rate in zones]
    crs = {"type": "name", "properties": {"name": "EPSG:2154"}}
    whole = read_values(whole, Upload("soil.geojson", geojson(features, crs=crs))).project
    chosen = [
        item for n, item in enumerate(whole.items) if item.area > 1500 and (n % 6 == 0 or len(item.rates) > 1)
    ]
    assert len(chosen) > 20
    for item in chosen:
        project = evened(
            project_edits.remove_items(whole, whole.item_by_id.keys() - {item.id}), item.id, min_width=0
        )
        parts = exported(project)
        # An edge that is straight on the ground bends by millimetres in degrees.
        assert_make_up(list(map(projected, parts.values())), projected(outlines[item.id]), 1e-5)
        assert set(payments(project)) == {0}
        for part in project.items:
            drawn = parts[part.id]
            scale = abs(Geod(ellps="WGS84").geometry_area_perimeter(drawn)[0]) / projected(drawn).area
            assert worth_of(projected(drawn), zones) * scale == pytest.approx(
                part.attributes["price"], rel=2e-6, abs=0.02
            )


@pytest.mark.parametrize("seed", range(40))
def test_the_worths_are_as_even_as_any_in_whole_cents(seed):
    draw = random.Random(seed)
    takers = {(a, p) for a in range(3) for p in range(2) if draw.random() < 0.7} | {(0, 0), (1, 1)}
    weights = [Fraction(draw.randint(1, 3), 9) for _ in range(3)]
    sharing = Sharing(
        [draw.randint(-2, 12) for _ in range(3)], weights, [draw.randint(6, 11), 9], [draw.randint(1, 2), 1]
    )

    def unevenness(worths):
        got = [sum(worth for (a, _), worth in worths.items() if a == agent) for agent in range(3)]
        return sum(
            (own - room) ** 2 / weight for own, room, weight in zip(got, sharing.rooms, weights, strict=True)
        )

    def splits(parcel):
        own, amounts = sorted(t for t in takers if t[1] == parcel), range(sharing.smallest[parcel], 12)
        found = itertools.product(amounts, repeat=len(own))
        return [dict(zip(own, each, strict=True)) for each in found if sum(each) == sharing.prices[parcel]]

    everything = [first | second for first in splits(0) for second in splits(1)]
    assert sharing.worths(takers) in everything
    assert unevenness(sharing.worths(takers)) == min(map(unevenness, everything))
    assert sharing.excess(sharing.best(takers, Budget())) <= sharing.excess(sharing.worths(takers))


@pytest.mark.parametrize(("cash", "cut"), [(0, "F"), (0, "FH"), (20_000, "F"), (-7000, "F")])
def test_whole_parcels_and_lines_are_chosen_so_that_nobody_raises_more_than_the_debts(cash, cut):
    project = land(FARM, shares=(3, 3, 1))
    project = replace(project, money=replace(project.money, assets=(Asset("Bank", cash),)))
    project = project_edits.change_agent(project, "Heir 2", advance=30_000, pinned=("G",))
    result = cfd_core.recommend(limited(project, 0 if cash >= 0 else 2800), cut=list(cut), time_limit=60)
    assert result.status == "solved"
    assert sum(result.payments.values()) == -cash
    assert max(result.payments.values()) <= (0 if cash >= 0 else 2800)
    assert "G" in result.allocation["Heir 2"]
    assert not result.unallocated
    assert sum(item.attributes["price"] for item in result.project.items) == pytest.approx(298_800)


def test_a_parcel_stays_whole_where_whole_parcels_are_even():
    thirds = {name: shapely.box(100 * n, 0, 100 * n + 100, 300) for n, name in enumerate("FGH")}
    result = cfd_core.recommend(land(thirds, [(EVERYWHERE, 2)]), cut=["G"], time_limit=60)
    assert sorted(result.allocation.values()) == [["F"], ["G"], ["H"]]


def test_parts_border_on_the_parcel_s_neighbours_and_lots_stay_in_one_piece():
    result = cfd_core.recommend(replace(land(FARM), pieces=1), cut=["F"], time_limit=60)
    assert sorted(map(sorted, result.allocation.values())) == [["F-a", "H"], ["F-b"], ["F-c", "G"]]
    assert set(result.payments.values()) == {0}


def widths(project):
    return [2 * shapely.maximum_inscribed_circle(part).length for part in exported(project).values()]


def test_a_small_payment_takes_the_place_of_a_strip_unless_the_lots_are_to_be_even_to_the_cent():
    # Heir 3 has all but 6 m of the field's 400 m in her own parcel.
    parcels = {"F": shapely.box(0, 0, 400, 104), "G": shapely.box(0, -300, 191, -196)}
    project = project_edits.change_agent(land(parcels, [(EVERYWHERE, 1)]), "Heir 3", pinned=("G",))
    usual = cfd_core.recommend(project, cut=["F"], time_limit=60)
    assert (usual.status, list(usual.payments.values())) == ("solved", [312, 312, -624])
    assert "set the tolerance to 0" in usual.reason
    even = cfd_core.recommend(project, cut={"F": {"min_width": 0}}, tolerance=0, time_limit=60)
    assert set(even.payments.values()) == {0} and len(even.project.parts["F"]) == 3


def test_a_long_field_is_cut_into_no_more_ribbons_than_can_be_farmed():
    project = land({"F": shapely.box(0, 0, 62, 1000)}, [(EVERYWHERE, 1)], (1, 1, 1, 1))
    result = cfd_core.recommend(project, cut={"F": {"min_frontage": 5}}, time_limit=60)
    assert result.status == "undecided" and widths(in_hand(result)) == pytest.approx([31, 31], abs=0.1)
    with pytest.raises(InputError, match=r"a part would be under 24\.5 m wide"):
        edits.move_line(in_hand(result), "F", 0, 15)


def test_the_part_in_front_of_a_back_parcel_goes_with_it():
    parcels = {"F": FIELD, "back": shapely.box(150, 300, 250, 400)}
    project = frontage.found(land(parcels, [(EVERYWHERE, 1)]))
    result = cfd_core.recommend(project, cut=["F"], time_limit=60)
    assert ["F-b", "back"] in map(sorted, result.allocation.values())
    assert set(result.payments.values()) == {0}


def test_buildings_stay_whole_with_one_part():
    project = land(zones=[(EVERYWHERE, 1)], shares=(1, 1))
    item = replace(project.items[0], rates=(), attributes={"class": "arable", "Buildings (EUR)": 60_000})
    project = evened(by_class(replace(project, items=(item,)), "class", {"arable": 1}))
    assert project.wholes[0].cut.lines == pytest.approx((100,)) and payments(project) == [0, 0]
    assert "worth 60,000.00 EUR, count with F-a in the west" in " ".join(Parcel(project, "F").sentences())
    turned = edits.mark(project, "F", bearing=170)
    assert payments(turned) == [0, 0] and "with F-a in the west" in " ".join(Parcel(turned, "F").sentences())
    other_end = edits.mark(project, "F", built_last=True)
    assert payments(other_end) == [-60_000, 60_000]
    assert [part.area for part in even_out(other_end).items] == [90_000, 30_000]


def test_a_map_in_degrees_gets_the_bearing_of_its_grid_and_one_part_alone_gets_a_scale_bar():
    outline = shapely.box(1, 50, 1.004, 50.002)
    project = read(Upload("a.geojson", geojson([shape(outline, parcel="F", price=9000)]))).project
    project = evened(appraise(read_values(project, heirs((1, 1))).project, "price"), bearing=0)
    # The meridians converge by the longitude from the zone's middle, times the sine of the latitude.
    assert Survey(Parcel(project, "F")).grid_bearing == pytest.approx(
        2 * math.sin(math.radians(50)), abs=0.02
    )
    drawn = drawer(PlanReport(project, project.plan))(None, Viewport(part=frozenset({"F-a"})))
    bar = drawn.strokes[-2].lines[0]
    assert f"{bar[-1][0] - bar[0][0]:.0f} m" in {text.text for text in drawn.texts}
    assert [entry.text for entry in drawn.key] == ["other land"]


def test_a_locked_part_keeps_the_lines(field):
    project = lock_items(edits.move_line(field, "F", 0, 120), {"F-a": True})
    assert cfd_core.recommend(project, time_limit=60).project.wholes == project.wholes


def test_a_new_appraisal_is_spread_over_the_parts_and_the_lines_stay(field):
    by_list = read_values(field, Upload("prices.csv", b"parcel,price\nF,300000\n")).project
    assert [part.attributes["price"] for part in by_list.items] == [100_000] * 3
    by_map = read_values(field, soil_map([(EVERYWHERE, 2)])).project
    assert payments(by_map) == [-20_000, 0, 20_000]
    assert as_instance(by_map).values[0] == (3, 4, 5)
    assert by_map.wholes[0].cut == field.wholes[0].cut


@pytest.mark.parametrize(
    ("column", "rates", "price"),
    [
        ("Preis je ha (EUR)", (30_000, 18_000), 270_000),
        ("EUR_m2", ("3,00", "1,80"), 270_000),
        ("rate", (3, 1.8), 270_000),
        ("rate", (30_000, 18_000), 270_000),
        ("price per m2", (3, 0), 135_000),
    ],
)
def test_rates_are_read_with_their_unit(column, rates, price):
    zones = [(zone, rate) for (zone, _), rate in zip(SOIL, rates, strict=True)]
    reading = read_values(read(parcel_map({"F": FIELD})).project, soil_map(zones, column))
    assert reading.project.items[0].attributes["price"] == price
    assert any(guess.rival for guess in reading.guesses) == (column == "rate")


@pytest.mark.parametrize(
    ("zones", "column", "words"),
    [
        (SOIL[:1], "EUR/m2", r'no rate for some of parcel "F" \(62.5%\)'),
        ([SOIL[0], (SOIL[1][0], None)], "EUR/m2", "no rate for some of parcel"),
        ([*SOIL, (EVERYWHERE, 5)], "EUR/m2", 'overlap on parcel "F"'),
        ([(shapely.box(900, 0, 990, 90), 1)], "EUR/m2", "covers none of the parcels"),
        ([(EVERYWHERE, "dear")], "EUR/m2", "of shape number 1"),
        ([(EVERYWHERE, -1)], "EUR/m2", "negative"),
        (SOIL, "points", "have no rate"),
    ],
)
def test_a_map_that_does_not_price_every_parcel_is_refused(zones, column, words):
    with pytest.raises(InputError, match=words):
        read_values(read(parcel_map({"F": FIELD})).project, soil_map(zones, column))


def test_the_command_cuts_and_a_soil_map_is_no_second_storey(tmp_path, capsys):
    paths = []
    for upload in (parcel_map({"F": FIELD}, ROAD), soil_map(SOIL), heirs((1, 1, 1))):
        (tmp_path / upload.name).write_bytes(upload.data)
        paths.append(str(tmp_path / upload.name))
    assert cfd_core.load(paths[1::-1], paths[2]).items == land().items
    flags = ["--prices", paths[1], "--values", paths[2], "--cut", "F", "--time-limit", "60"]
    assert main(["recommend", paths[0], *flags, "--cut-bearing", "90", "--cut-frontage", "0"]) == 0
    assert "is cut at 100.00 m and 200.00 m from its northern edge" in capsys.readouterr().out


def test_the_sample_estate_is_divided_with_nobody_raising_anything():
    files = [shared_file(f"jobs/estate{end}") for end in (".geojson", "-heirs.csv", "-prices.xlsx")]
    project = cfd_core.load(files[0], files[1], prices=files[2])
    project = replace(project, money=replace(project.money, assets=(Asset("Bank", 60_000),)))
    project = project_edits.change_agent(project, "Heir 3", advance=40_000)
    result = cfd_core.recommend(project, cut=["91216000ZE0012"], time_limit=60)
    assert max(result.payments.values()) <= 0
    assert sum(result.payments.values()) == -60_000
    (cut,) = result.to_dict()["cuts"]
    areas = [result.project.item_by_id[part].area for part in cut["parts"]]
    assert sum(areas) == 72_760 and not any(area % 1 for area in areas)


def test_a_field_with_little_frontage_gets_a_right_of_way_before_a_large_payment():
    strip = frontage.found(land({"F": shapely.box(0, 0, 7, 300)}))
    field = in_hand(cfd_core.recommend(strip, cut=["F"], time_limit=60))
    field = project_file.loads(project_file.dumps(field))
    assert payments(field) == [0, 0, 0]
    ways = PlanReport(field, field.plan).ways
    assert sorted(len(way.over) for way in ways) == [1, 2]
    assert export(field, field.plan, ".html").decode().count("A right of way is needed") == 2
    assert payments(even_out(field)) == [0, 0, 0]
    assert Parcel(edits.joined(field, "F"), "F").least_frontage == 4
    asked = cfd_core.recommend(strip, cut={"F": {"min_frontage": 4}}, time_limit=60)
    assert not asked.project.parts


@pytest.mark.parametrize("column", ["katastralniuzemi", "Gemarkungsname", "KG_NR", "Cadastral area", "x"])
def test_the_papers_say_where_each_parcel_and_part_lies(column):
    project = land()
    field = replace(project.items[0], attributes={**project.items[0].attributes, column: 744221})
    project = evened(replace(project, items=(field,)))
    facts = Deed(PlanReport(project, project.plan)).facts
    if column != "x":
        assert list(facts["Cadastral district"].values()) == ["744221"] * 3 and "Position" not in facts
        return
    to_map = Transformer.from_crs("OGC:CRS84", project.crs, always_xy=True)
    for part in project.items:
        north, east = map(float, re.fullmatch(r"(.+)°N (.+)°E", facts["Position"][part.id]).groups())
        assert shapely.geometry.shape(part.geometry).contains(shapely.Point(to_map.transform(east, north)))


def test_a_parcel_whose_district_is_blank_gets_its_position():
    project = land({"F": FIELD, "G": shapely.box(0, 300, 50, 315)})
    placed = replace(project.items[0], attributes={**project.items[0].attributes, "commune": "Orly"})
    deed = Deed(PlanReport(replace(project, items=(placed, project.items[1])), Plan("", {})))
    assert (list(deed.facts_of(["F"])), list(deed.facts_of(["G"]))) == (["Commune"], ["Position"])


def test_corner_numbers_stand_apart_and_none_that_the_surveyor_needs_is_left_out():
    project = evened(land({"F": shapely.segmentize(FIELD, 4)}, shares=(1, 1, 1, 1)))
    survey = Survey(Parcel(project, "F"))
    drawn = for_paper(survey, project.plan.allocation)
    needed = {name for corner in survey.new for name in (corner.name, *dict(corner.ties))}
    assert needed and needed <= {text.text for text in drawn.texts}
    boxes = [box_of(text).grown(drawn.pixel / 2) for text in drawn.texts]
    assert not any(a.overlap(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("corners", "text"),
    [
        ("2 1 298 297 N1 N2 6 5 4 3", "2, 1, 298, 297, N1, N2, 6 to 3"),
        ("8 9 10 11 1 2 3 N1 N2", "8 to 11, 1, 2, 3, N1, N2"),
        ("N1 N2 N3 N4", "N1, N2, N3, N4"),
    ],
)
def test_consecutive_corners_are_given_as_a_range(corners, text):
    assert in_ranges(tuple(corners.split())) == text
