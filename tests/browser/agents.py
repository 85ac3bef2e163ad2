"""Moves on the Agents page, for any browser test that enters agents, values or wishes through it."""

from playwright.sync_api import expect

from tests.browser.app import pick, settle

CANVAS = "agents-canvas"


def step(page, name):
    """Open a step. "Agents" stands for the first, which is called after the project's word for them."""
    steps = page.locator(".st-key-agents-view")
    button = steps.get_by_role("radio").first if name == "Agents" else steps.get_by_role("radio", name=name)
    button.click()
    expect(button).to_be_checked()
    settle(page)


def add(page, name, entitlement=""):
    """Add an agent in the first step. She values the items by area, or equally."""
    box = page.locator(".st-key-agents-new-name input")
    box.fill(name)
    page.locator(".st-key-agents-new-size input").fill(str(entitlement))
    page.get_by_role("button", name="Add", exact=True).click()
    expect(box).to_have_value("")
    settle(page)


def choose(page, name):
    """Put an agent on the picture."""
    pick(page.locator(".st-key-agents-chosen").get_by_role("combobox"), name)
    settle(page)


def brush(page, liking):
    """Take up "Avoid", "Dislike", "Neutral", "Like" or "Love" under "Collect wishes"."""
    button = page.locator(".st-key-agents-brush").get_by_role("radio", name=f"● {liking}", exact=True)
    button.click()
    expect(button).to_be_checked()
    settle(page)


def upload(page, files):
    """Give {file name: bytes} to the upload box in view, and return the report on them."""
    box = page.locator(".st-key-agents-upload, .st-key-agents-returned")
    box.locator("input[type=file]").set_input_files(
        [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            for name, data in files.items()
        ]
    )
    report = page.locator(".st-key-agents-upload-report, .st-key-agents-returned-report")
    expect(report.get_by_test_id("stAlert").first).to_be_visible()
    settle(page)
    return report


class Table:
    """The editable table "agents", "values", "people" and so on. Rows and columns count from 0."""

    def __init__(self, page, name, on="agents"):
        self.page = page
        self.box = page.locator(f".st-key-{on}-{name}-table")
        self.problems = page.locator(f".st-key-{on}-{name}-problems")

    def cell(self, row, column):
        """A cell that is in or near the view."""
        return self.box.locator(f'[data-row="{row}"] [tabulator-field="c{column}"]')

    def select(self, row, column):
        self.cell(row, column).click()

    def type(self, row, column, text):
        self.select(row, column)
        self.page.keyboard.insert_text(str(text))
        self.page.keyboard.press("Enter")

    def paste(self, row, column, rows):
        """Paste a block as a spreadsheet copies it, with its first cell at this place."""
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        text = "".join("\t".join(map(str, cells)) + "\r\n" for cells in rows)
        self.select(row, column)
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")

    def delete(self, row):
        self.box.locator(f'[data-row="{row}"] .number').click()
        self.page.keyboard.press("Delete")
