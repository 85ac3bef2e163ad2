"""The real app in a process of its own, and the moves that every browser test makes."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect

from cfd_core.formats import project_file
from cfd_core.runtime.storage import visitors
from cfd_core.runtime.storage.project_store import ProjectStore, new_key
from pages.ui.bar import PAGES
from tests.waiting import PATIENCE, has_ended, wait_until

ROOT = Path(__file__).resolve().parents[2]
_CFD = (sys.executable, "-m", "cfd_core")


class Server:
    """`shared` gives each browser context its own projects; without it `open` makes each the owner."""

    def __init__(self, folder, *, shared=False, file=None, env=None, command=_CFD, cwd=ROOT):
        self.data = Path(folder) / "data"
        self.log = Path(folder) / "server.log"
        self.shared, self.file, self.env = shared, file, env or {}
        self.command, self.cwd = command, cwd
        self.port = free_port()
        self.url = f"http://localhost:{self.port}"
        self.process = None

    def start(self):
        env = {**os.environ, "CFD_DATA": str(self.data), "CFD_SHARED": str(int(self.shared))}
        env |= {"CFD_GRACE": "2", **self.env}
        with self.log.open("ab") as log:
            command = [*self.command, *filter(None, [self.file]), "--port", str(self.port), "--no-browser"]
            self.process = subprocess.Popen(command, cwd=self.cwd, env=env, stdout=log, stderr=log)
        wait_until(lambda: self.process.poll() is not None or self._listens())
        assert self.process.poll() is None, self.output()
        return self

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def restart(self):
        self.kill()
        self.start()

    def workers(self):
        """The server's live child processes."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        return [process for process in family if not has_ended(process.pid)]

    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def private_address(self):
        return re.search(r"http://\S+token=\w+", self.output())[0]

    def store(self, page):
        """Where this server keeps the projects of the browser that `page` is in."""
        if not self.shared:
            secret = self.private_address().rpartition("=")[2]
            page.context.add_cookies(
                [{"name": visitors.owner_cookie(secret), "value": secret, "url": self.url}]
            )
            return ProjectStore(self.data / "projects")
        cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}
        secret = visitors.secret_from(cookies.get("cfd_visitor"))
        page.context.add_cookies([{"name": "cfd_visitor", "value": secret, "url": self.url}])
        return ProjectStore(self.data / "visitors" / visitors.visitor_store(secret).folder.name)

    def open(self, page, path="", project=None):
        """Show the page at `path`, such as "divide", with `project` in hand."""
        if not self.shared:
            self.store(page)
        if project is not None:
            key = new_key()
            self.store(page).save(key, project, 0)
            path += f"{'&' if '?' in path else '?'}work={key}"
        page.goto(f"{self.url}/{path}")
        bar = page.get_by_role("button", name="Download project")
        expect(bar.or_(page.get_by_test_id("stException")).first).to_be_visible(timeout=PATIENCE * 1000)
        settle(page)
        assert page.get_by_test_id("stException").count() == 0, self.output()
        # The browser loads a page's scripts a moment after it has drawn the page.
        page.wait_for_function("window.cfdFrame && window.cfdVisitor")

    def saved(self, page):
        """The latest autosave of the browser that `page` is in."""
        store = self.store(page)
        return store.load(store.recent()[0].key).project

    def _listens(self):
        try:
            socket.create_connection(("localhost", self.port), timeout=1).close()
        except OSError:
            return False
        return True


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def find_browser(playwright):
    """The path of a Chromium or Chrome on this computer, or None."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
    folders = filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")))
    places = [
        os.environ.get("CFD_BROWSER"),
        *map(shutil.which, names),
        playwright.chromium.executable_path,
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "/Applications/Chromium.app/Contents/MacOS/Chromium",
        *(Path(folder, "Google/Chrome/Application/chrome.exe") for folder in folders),
    ]
    return next((str(place) for place in places if place and Path(place).is_file()), None)


def settle(page):
    """Wait until the page's script is not running. After a click, first wait for what the click shows."""
    page.wait_for_selector('[data-testid="stApp"][data-test-script-state="notRunning"]')


def go(page, name):
    """Follow the bar's link to the page that is called `name` in a plain graph."""
    page.locator(".st-key-frame-links").get_by_role("link").nth(list(PAGES).index(name)).click()
    expect_page(page, name)
    settle(page)


def expect_page(page, name):
    link = page.locator(".st-key-frame-links > *").nth(list(PAGES).index(name))
    expect(link.locator(".st-key-frame-here")).to_be_visible()


def pick(box, name, exact=True):
    """Choose the option `name` in the locator `box`. A rerun closes the list, so try until it stays."""
    option = box.page.get_by_role("option", name=name, exact=exact)

    def picked():
        settle(box.page)
        if box.get_attribute("aria-expanded") != "true":
            box.click()
        try:
            option.click(timeout=2000)
        except BrowserTimeout:
            return False
        return True

    wait_until(picked)


def download(page, button):
    """The bytes that a click on the locator `button` downloads."""
    with page.expect_download() as waiting:
        button.click()
    return Path(waiting.value.path()).read_bytes()


def downloaded_project(page):
    data = download(page, page.get_by_role("button", name="Download project"))
    return project_file.loads(data.decode())
