"""An administrator's whole job, from a floor plan to the report."""

from playwright.sync_api import expect

from cfd_core.drawing.scene.palette import agent_colours
from tests import maps
from tests.browser import agents, divide, upload
from tests.browser.app import download, go
from tests.browser.canvas import Canvas
from tests.waiting import wait_until

ROOMS = [f"{side}{number}" for side in "SN" for number in range(1, 5)]
FLOOR = maps.geojson([*maps.row_of(ROOMS[:4]), *maps.row_of(ROOMS[4:], y=5)])


def test_from_a_plan_upload_to_the_report(server, page):
    server.open(page)
    upload.upload(page, ("floor.geojson", FLOOR))
    upload.confirm(page)

    go(page, "Agents")
    agents.add(page, "Logic", 12)
    agents.add(page, "<b>Systems</b>", 12)
    agents.step(page, "Collect wishes")
    agents.choose(page, "Logic")
    agents.brush(page, "Love")
    east = {"S3", "S4", "N3", "N4"}
    Canvas(page, agents.CANVAS).click(*east)
    wait_until(lambda: set(server.saved(page).agents[0].wishes.items) == east)

    go(page, "Divide")
    verdict = divide.solve(page)
    expect(verdict).to_contain_text("Proven the best for the worst-off")
    expect(verdict).to_contain_text("Nobody would swap with anyone else")
    expect(verdict).to_contain_text("at least 100% of the area that their headcount earns")
    logic, systems = agent_colours(server.saved(page)).values()
    colours = {room: logic if room in east else systems for room in ROOMS}
    Canvas(page, divide.CANVAS).expect_colours(colours)

    divide.step(page, "Adjust by hand")
    divide.paint(page, "<b>Systems</b>", "N3")
    expect(verdict).to_contain_text("Made by hand")
    expect(verdict).to_contain_text("Logic has 75% of the area that its headcount earns, not 95%.")

    page.reload()
    expect(divide.verdict(page)).to_contain_text("Logic envies <b>Systems</b>")
    Canvas(page, divide.CANVAS).expect_colours(colours | {"N3": systems})

    divide.step(page, "Hand over")
    report = download(page, page.get_by_role("button", name="Report"))
    page.set_content(report.decode())
    expect(page.locator("body")).to_contain_text("Logic: 3 rooms, 60 m²; 83.3% of its entitlement")
    expect(page.locator("body")).to_contain_text("<b>Systems</b>: 5 rooms, 100 m²; 125% of its")
    expect(page.locator("svg").first).to_be_visible()
