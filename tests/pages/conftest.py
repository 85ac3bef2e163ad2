import pytest
import streamlit as st

from cfd_core.drawing.layout.positions import with_positions
from cfd_core.runtime.storage.visitors import own_store
from pages.ui import jobs
from tests.pages.app import Page

# The pool's thread asks whether a job's tab is open, also between runs, when `AppTest` has no runtime.
jobs._REGISTER._is_open = lambda session: True


@pytest.fixture
def open_page(tmp_path, monkeypatch):
    """Runs a page such as "agents" or "start" with `project` in hand. `state` presets the session."""
    monkeypatch.setenv("CFD_DATA", str(tmp_path))

    def opened(name, project=None, *, state=None, query=None):
        return Page(name, own_store(), project and with_positions(project), state, query).run()

    return opened


@pytest.fixture
def download(monkeypatch):
    """Gives the bytes behind the download button that was last drawn with this label."""
    offered, draw = {}, st.download_button

    def record(label, data, *args, **options):
        offered[label] = data
        return draw(label, data, *args, **options)

    def content(label):
        data = offered[label]() if callable(offered[label]) else offered[label]
        return data.encode() if isinstance(data, str) else data

    monkeypatch.setattr(st, "download_button", record)
    return content
