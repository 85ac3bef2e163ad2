import pytest

from cfd_core.formats import tracing
from cfd_core.formats.shapes import plan


@pytest.fixture(autouse=True)
def _in_this_process(request, monkeypatch):
    """A process for each reading would take most of the time, and turn any crash into a refusal."""
    if "confined" not in request.node.name:
        for module in (tracing, plan):
            monkeypatch.setattr(module, "confined", lambda function, *args, what: function(*args))
