"""What only a browser shows of the lab: a reload, an upload that outlasts its widget, and the plot."""

from playwright.sync_api import expect

from tests.browser.app import go, pick, settle


def view(page, name, key):
    page.locator(".st-key-lab-view").get_by_text(name, exact=True).click()
    expect(starter(page, key)).to_be_visible()
    settle(page)


def starter(page, key):
    return page.locator(f".st-key-lab-start-{key} button")


def verdict(page):
    return page.locator(".st-key-lab-verdict")


def button(page, name):
    return page.get_by_role("button", name=name)


def choose(page, label, option):
    pick(page.get_by_role("combobox", name=label), option)


def enter(page, label, number):
    field = page.get_by_role("spinbutton", name=label, exact=True)
    field.fill(str(number))
    field.press("Enter")


def test_work_goes_on_under_another_question_another_project_and_a_reload(server, page):
    server.open(page, "lab")
    view(page, "Survey", "survey")
    enter(page, "Items, at most", 7)
    expect(page.get_by_text("996 graphs to go")).to_be_visible()
    starter(page, "survey").click()
    expect(button(page, "Stop")).to_be_visible()
    enter(page, "Agents", 2)
    expect(page.get_by_text("Another question is still being worked on")).to_be_visible()
    expect(page.get_by_test_id("stProgress")).to_have_count(0)
    page.locator(".st-key-lab-view").get_by_text("This instance").click()
    button(page, "Open the paper's cycle of 8").click()
    view(page, "Survey", "survey")
    button(page, "Back to its settings").click()
    expect(button(page, "Stop")).to_be_visible()
    page.reload()
    expect(page.locator(".st-key-lab-survey-heading")).to_contain_text("for 3 agents")
    expect(page.get_by_role("spinbutton", name="Items, at most")).to_have_value("7")


def test_a_survey_of_a_file_is_still_there_after_another_page(server, page):
    heading = page.locator(".st-key-lab-survey-heading")
    server.open(page, "lab")
    view(page, "Survey", "survey")
    choose(page, "Graphs", "From a file")
    page.locator(".st-key-lab-survey-file button").click()
    file = {"name": "graphs.g6", "mimeType": "text/plain", "buffer": b"Bw\nCF\n"}
    page.locator("input[type=file]").set_input_files(file)
    expect(heading).to_contain_text("2 graphs to go")
    go(page, "Graph")
    go(page, "Lab")
    expect(heading).to_contain_text("2 graphs to go")


def test_an_experiment_gives_a_plot(server, page):
    server.open(page, "lab")
    view(page, "Experiments", "experiment")
    enter(page, "to", 4)
    settle(page)
    enter(page, "Samples", 2)
    expect(page.get_by_text("For each size, 2 instances")).to_be_visible()
    starter(page, "experiment").click()
    expect(verdict(page)).to_contain_text("2 random instances")
    expect(page.get_by_test_id("stVegaLiteChart")).to_contain_text("Undecided")
