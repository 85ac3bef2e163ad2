"""Opening a file through the upload field and its preview."""

from playwright.sync_api import expect

from tests.browser.app import expect_page, settle


def as_payload(file):
    is_pair = isinstance(file, tuple)
    return {"name": file[0], "mimeType": "application/octet-stream", "buffer": file[1]} if is_pair else file


def send(page, file, slot="open"):
    """Put a path, a (name, bytes) pair or a list of such in the upload field."""
    files = [as_payload(one) for one in (file if isinstance(file, list) else [file])]
    page.locator(f'[class*="st-key-upload-{slot}-"] input[type=file]').set_input_files(files)


def upload(page, file, slot="open"):
    """Send a file that is not a project. Returns the dialog with its preview."""
    send(page, file, slot)
    expect(page.locator(".st-key-import-open button")).to_be_visible()
    settle(page)
    return page.get_by_role("dialog")


def confirm(page):
    """Open what the preview shows, and wait for the Graph page."""
    page.locator(".st-key-import-open button").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect_page(page, "Graph")
    settle(page)
