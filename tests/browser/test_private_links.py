"""A whole round, with the organiser and each group in a browser of their own."""

import csv
import io
from dataclasses import replace
from fractions import Fraction

from playwright.sync_api import expect

from cfd_core.model.project import Item, Person, Plan, Project
from cfd_core.planning import wishes
from tests.browser import agents
from tests.browser.app import download
from tests.browser.canvas import Canvas
from tests.waiting import wait_until

PHONE = {"viewport": {"width": 390, "height": 780}, "has_touch": True}
GROUPS = ("Logic <b>", "Robotics", "Vision")


def corridor():
    items = tuple(
        Item(f"R{n}", 20, n % 3, n // 3, attributes={"desks": 2, "occupant": "Occupant 9"}) for n in range(6)
    )
    edges = (("R0", "R1"), ("R1", "R2"), ("R2", "R5"), ("R5", "R4"), ("R4", "R3"), ("R3", "R0"))
    project = Project("Second floor", items, edges, item_noun="room", agent_noun="group")
    groups = tuple(wishes.new_agent(project, name) for name in GROUPS)
    plan = Plan("Plan", dict(zip(GROUPS, (("R0", "R1"), ("R2", "R5"), ("R3", "R4")), strict=True)))
    project = replace(project, agents=groups, plan=plan, people=(Person("Person 17", "Robotics"),))
    return wishes.with_values(project, {"Vision": {"R4": 987654}})


def ask_by_link(page):
    agents.step(page, "Collect wishes")
    page.get_by_role("tab", name="Ask by link").click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_wishes_come_in_the_plan_goes_back_and_an_objection_arrives(new_server, new_page):
    server, organiser = new_server(shared=True), new_page()
    server.open(organiser, "agents", corridor())
    ask_by_link(organiser)
    press(organiser, "Make the links")
    table = download(organiser, organiser.get_by_role("button", name="All links")).decode("utf-8-sig")
    links = dict(list(csv.reader(io.StringIO(table)))[1:])
    logic, vision = new_page(**PHONE), new_page(**PHONE)
    received = []
    logic.on("websocket", lambda socket: socket.on("framereceived", lambda frame: received.append(frame)))

    logic.goto(links[GROUPS[0]])
    Canvas(logic).click("R0")
    expect(logic.get_by_text("kept, but not sent")).to_be_visible()
    logic.reload()
    expect(logic.get_by_text("Love: R0")).to_be_visible()
    press(logic, "Send")
    expect(logic.get_by_text("Sent. You can change it")).to_be_visible()
    vision.goto(links["Vision"])
    expect(vision.get_by_text("What would each room be worth to you?")).to_be_visible()
    amounts = agents.Table(vision, "amounts", on="group")
    amounts.type(0, 2, "900")
    press(vision, "Send")
    expect(vision.get_by_text("Sent. You can change it")).to_be_visible()
    server.kill()
    for page in (vision, organiser):
        expect(page.get_by_test_id("stApp")).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    amounts.type(0, 2, "1500,50")
    expect(vision.get_by_text("Sent. You can change it")).to_be_hidden()
    server.start()
    press(vision, "Send")
    expect(vision.get_by_text("Sent. You can change it")).to_be_visible()
    press(organiser, "Take 2 new answers")
    wait_until(lambda: server.saved(organiser).agents[0].wishes.items == {"R0": 2})
    assert server.saved(organiser).agents[2].values == {"R0": Fraction(3001, 2), "R4": 987654}

    expect(organiser.get_by_role("button", name="Publish the plan")).to_be_enabled()
    press(organiser, "Publish the plan")
    expect(organiser.get_by_text("The round is closed")).to_be_visible()
    logic.reload()
    logic.get_by_text("Object to one of the rooms").click()
    logic.get_by_label("Why?").fill("It is *dark*.")
    press(logic, "Send the objection")
    expect(logic.get_by_text("You have sent 1 objection")).to_be_visible()
    expect(organiser.get_by_text("It is *dark*.")).to_be_visible()

    sent = b"".join(frame if isinstance(frame, bytes) else frame.encode() for frame in received)
    assert b"Second floor" in sent
    private = ("Robotics", "Vision", "987654", "Person 17", "Occupant 9", links["Vision"][-32:])
    assert [text for text in private if text.encode() in sent] == []
