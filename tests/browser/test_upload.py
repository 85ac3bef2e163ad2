"""From a file to a project, and on to a coloured plan."""

import io
from dataclasses import replace

import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.formats import project_file
from cfd_core.model.project import Agent, Item, Project
from tests import floors
from tests.browser import agents, divide, graph
from tests.browser.app import download, expect_page, go, pick, settle
from tests.browser.canvas import Canvas
from tests.browser.upload import as_payload, confirm, send, upload
from tests.formats.test_real_files import DRESDEN, EPINAY, figures
from tests.instances import shared_file
from tests.maps import box, cadastre, geojson, row_of, written_by_gdal
from tests.waiting import wait_until

IN_HAND = Project("In hand", (Item("a"), Item("old")), (("a", "old"),), (Agent("Ann", {"a": 3, "old": 1}),))


def choose(page, label, option):
    pick(page.get_by_role("dialog").get_by_role("combobox", name=label), option)


def set_gap(page, metres):
    page.get_by_label("Gap in metres", exact=True).fill(str(metres))
    page.keyboard.press("Enter")


def divide_and_check_colours(page, server, sizes, least_area):
    go(page, "Agents")
    for name, size in sizes.items():
        agents.add(page, name, size)
    go(page, "Divide")
    share = server.saved(page).words.share
    expect(divide.solve(page, "ef1")).to_contain_text(f"Every {share} is in one piece")
    project = server.saved(page)
    colours = agent_colours(project)
    # Labels and borders cover the few pixels of a small shape.
    expected = {
        item: colours[name]
        for name, bundle in project.plan.allocation.items()
        for item in bundle
        if project.item_by_id[item].area > least_area
    }
    assert len(expected) >= 10
    assert len(set(expected.values())) == len(sizes)
    Canvas(page, divide.CANVAS).expect_colours(expected)


def test_dresden_level_2_becomes_a_coloured_floor_plan(page, server):
    server.open(page)
    dialog = upload(page, shared_file(DRESDEN))
    expect(dialog).to_contain_text("Read 361 rooms")
    choose(page, "Levels", "2")
    expect(dialog).to_contain_text("Read 102 rooms")
    expect(dialog).to_contain_text("11 × corridor")
    page.keyboard.press("Tab")
    wait_until(lambda: {"2081", "1081"}.intersection(Canvas(page, "import-preview").items()) == {"2081"})
    confirm(page)
    assert figures(server.saved(page)) == (102, 160, 1)
    divide_and_check_colours(page, server, {"Logic": 12, "Systems": 20, "Vision": 9}, least_area=30)


def test_epinay_with_a_gap_becomes_a_coloured_map(page, server):
    server.open(page, "graph")
    dialog = upload(page, shared_file(EPINAY))
    expect(dialog).to_contain_text("in 9 pieces")
    dialog.get_by_role("button", name="Link across roads of up to 15 m").click()
    expect(dialog).to_contain_text("at most 15 m")
    confirm(page)
    assert figures(server.saved(page))[::2] == (133, 1)
    divide_and_check_colours(page, server, {"Anne": 1, "Luc": 1, "Marie": 2}, least_area=12_000)


def test_a_generated_shapefile_is_joined_across_its_roads(page, server, tmp_path):
    server.open(page, "graph")
    shapefile = written_by_gdal(cadastre(16, block=2), tmp_path, "shp")
    dialog = upload(page, (shapefile.name, shapefile.data))
    expect(dialog).to_contain_text("in 4 pieces")
    set_gap(page, 15)
    expect(dialog).to_contain_text("at most 15 m")
    confirm(page)
    assert figures(server.saved(page))[::2] == (16, 1)
    page.get_by_role("radio", name="Roads").click()
    page.get_by_role("button", name="Find the roads", exact=True).click()
    expect(page.get_by_text("12 of 16 parcels lie on a road")).to_be_visible()
    page.get_by_text("Every lot reaches a road").click()
    wait_until(lambda: [rule.of for rule in server.saved(page).rules] == ["frontage"])


def test_choices_change_the_preview_and_the_project_in_hand_is_kept(page, server):
    server.open(page, "graph", IN_HAND)
    plan = [box(name, 4 * n, 0, door=f"<b>D{n}</b>") for n, name in enumerate(["a", "b", "WC"])]
    dialog = upload(page, ("plan.geojson", geojson(plan)))
    expect(dialog).to_contain_text("Read 2 rooms")
    dialog.get_by_text("Names and columns").click()
    choose(page, "Label", "door")
    settle(page)
    dialog.get_by_text("Bring along the 1 agent").click()
    settle(page)
    confirm(page)
    opened = server.saved(page)
    assert opened.item_by_id["b"].label == "<b>D1</b>"
    assert opened.agents == (Agent("Ann", {"a": 3}),)
    store = server.store(page)
    assert store.load(store.recent()[1].key).project.agents == IN_HAND.agents


def test_the_template_is_handed_out_before_there_is_a_project_and_opens_as_one(page, server):
    server.open(page)
    workbook = download(page, page.get_by_role("button", name="Fill in this workbook"))
    expect(upload(page, ("rooms.xlsx", workbook))).to_contain_text("Read 6 rooms and 5 links")
    confirm(page)
    assert list(server.saved(page).agent_by_name) == ["Algebra", "Statistics"]


def test_a_bad_file_says_why_and_a_project_file_opens_at_once(page, server):
    server.open(page, "", IN_HAND)
    send(page, ("plan.geojson", geojson(row_of("ab"))[:-9]))
    expect(page.get_by_test_id("stAlert")).to_contain_text("plan.geojson: line 1")
    assert server.saved(page).title == "In hand"
    send(page, ("other.json", project_file.dumps(replace(IN_HAND, title="Other")).encode()))
    expect_page(page, "Divide")
    assert server.saved(page).title == "Other"


def as_file(upload):
    return upload.name, upload.data


def test_walls_and_a_room_list_become_a_linked_project_as_dxf_and_as_pdf(page, server):
    plan = floors.floor(12, per_row=6)
    rooms = as_file(floors.room_list(plan))
    server.open(page)
    dialog = upload(page, [as_file(floors.as_dxf(plan, "cm", "in")), rooms])
    expect(dialog).to_contain_text("Matched 12 of 12 rooms")
    expect(dialog).to_contain_text("Read it in centimetres")
    confirm(page)
    from_dxf = server.saved(page)

    graph.step(page, "Draw or upload")
    dialog = upload(page, as_file(floors.as_pdf(plan)))
    expect(dialog).to_contain_text("The drawing has no scale")
    dialog.get_by_text("Add the room list").click()
    dialog.locator("input[type=file]").set_input_files(as_payload(rooms))
    expect(dialog).to_contain_text("Matched 12 of 12 rooms")
    confirm(page)
    for project in (from_dxf, server.saved(page)):
        assert {item.id: item.area for item in project.items} == pytest.approx(plan.areas, abs=0.01)
        assert all(item.outline and item.attributes["Desks"] for item in project.items)
        assert plan.beside <= set(map(frozenset, project.edges))
        assert figures(project)[2] == 1

    graph.step(page, "Draw or upload")
    dialog = upload(page, ("types.csv", b"Room,Type\n1.01,lab\n9.99,lab\n"))
    expect(dialog).to_contain_text("Matched 1 of 12 rooms")
    expect(dialog).to_contain_text('Left out 1 row: "9.99"')
    confirm(page)
    assert server.saved(page).item_by_id["1.01"].attributes["Type"] == "lab"


def test_a_scan_is_mended_with_each_tool_and_a_reload_loses_nothing(page, server):
    plan = floors.floor(4, per_row=2, furnished=False)
    scan, middles = floors.as_scan(replace(plan, texts=[]))
    server.open(page)
    upload(page, [as_file(scan), as_file(floors.room_list(plan))])
    confirm(page)
    canvas = Canvas(page, "graph-canvas")
    (behind,) = server.saved(page).pictures
    places = [(behind.x + x * behind.width, behind.y + y * behind.height) for x, y in middles.values()]
    canvas.click(*(on_screen(canvas, place) for place in places))
    expect(page.get_by_text("No doubt is left")).to_be_visible()
    for item, place in zip(server.saved(page).items, places, strict=True):
        assert shapely.Polygon(item.outline[0][0]).contains(shapely.Point(place))

    canvas.press("Measure")
    canvas.click("1.01", "1.02")
    apart = plan.rooms["1.01"].centroid.distance(plan.rooms["1.02"].centroid)
    page.get_by_label("The marked length in metres").fill(f"{apart:.2f}")
    page.keyboard.press("Enter")
    expect(page.get_by_label("The marked length in metres")).to_have_count(0)
    first, second = server.saved(page).items[:2]
    assert second.x - first.x == pytest.approx(apart, rel=0.03)
    canvas.wait()

    canvas.press("Split")
    x, y = on_screen(canvas, (first.x, first.y))
    canvas.drag((x + 0.02, y - 0.05), (x + 0.02, y + 0.05))
    canvas.press("Rename")
    canvas.click("1.01 b")
    page.keyboard.type("Store\n")
    canvas.press("Merge")
    canvas.click("1.03", "1.04")
    canvas.press("Stair")
    canvas.click("1.02")
    canvas.press("Remove")
    canvas.click("1.01")
    canvas.press("Take back")
    canvas.wait()
    page.reload()
    assert set(Canvas(page, "graph-canvas").items()) == {"1.01", "Store", "1.02", "1.03"}
    assert server.saved(page).item_by_id["1.02"].use == "stair"

    pdf = io.BytesIO()
    sheets = [Image.new("RGB", (400, 200), "red"), Image.new("RGB", (300, 200), "blue")]
    sheets[0].save(pdf, "PDF", save_all=True, append_images=sheets[1:])
    page.get_by_text("Move the picture, or add another").click()
    upload(page, ("floors.pdf", pdf.getvalue()), "picture")
    choose(page, "Pages", "2")
    expect(page.get_by_label("Level of page 2")).to_have_value("3")
    page.keyboard.press("Tab")
    confirm(page)
    pictures = server.saved(page).pictures
    assert [one.levels for one in pictures] == [("1",), ("2",), ("3",)]
    assert pictures[2].width / pictures[2].height == pytest.approx(1.5, rel=0.01)


def on_screen(canvas, place):
    """A point of the project as parts of the canvas."""
    return tuple(
        canvas.board.evaluate(
            """(el, [x, y]) => {
              const at = el.board.camera.toScreen(x, y);
              const { clientWidth, clientHeight } = el.querySelector("canvas");
              return [at.x / clientWidth, at.y / clientHeight];
            }""",
            list(place),
        )
    )


def test_a_plan_in_feet_has_its_gap_in_feet_and_opens_at_the_top_of_its_page(page, server):
    plan = floors.floor(8)
    rows = ["Room,Area (sq ft)", *(f"{name},{area / 0.3048**2:.0f}" for name, area in plan.areas.items())]
    server.open(page)
    page.set_viewport_size({"width": 1280, "height": 400})
    main = page.get_by_test_id("stMain")
    main.evaluate("main => main.scrollTo(0, 60)")
    expect(main).to_have_js_property("scrollTop", 60)
    dialog = upload(page, [("a.dxf", floors.as_dxf(plan).data), ("rooms.csv", "\n".join(rows).encode())])
    gap = dialog.get_by_label("Gap in feet", exact=True)
    expect(gap).to_have_value("11.5")
    gap.fill("10")
    gap.press("Enter")
    expect(dialog).to_contain_text("across at most")
    confirm(page)
    expect(main).to_have_js_property("scrollTop", 0)
    assert server.saved(page).gap == pytest.approx(3.048)


def test_the_list_of_a_refused_drawing_goes_with_the_next(page, server):
    plan = floors.floor(12, per_row=6)
    server.open(page)
    send(page, [("plan.dwg", b"AC1032"), as_file(floors.room_list(plan))])
    expect(page.get_by_text("Kept for the next drawing")).to_be_visible()
    expect(upload(page, as_file(floors.as_dxf(plan)))).to_contain_text("Matched 12 of 12 rooms")
