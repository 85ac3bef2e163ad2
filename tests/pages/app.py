"""A page run by Streamlit's `AppTest`: no server and no browser."""

import json
import re

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.runtime.state import session_state_proxy
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.element_tree import Widget

from cfd_core.resources import APP_FOLDER
from cfd_core.runtime.storage.session import Session
from tests.waiting import PATIENCE, wait_until

# The pages register each component once for the process, so all tests must share one registry.
_COMPONENTS = BidiComponentManager()
_TEXTS = (
    "title",
    "header",
    "subheader",
    "markdown",
    "caption",
    "info",
    "success",
    "warning",
    "error",
    "toast",
)


class Page(AppTest):
    """An `AppTest` that knows the project in hand. A run fails on any fault that the page shows."""

    def __init__(self, name, store, project=None, state=None, query=None):
        super().__init__(APP_FOLDER / "app.py", default_timeout=PATIENCE)
        self._bidi_component_manager = _COMPONENTS
        self._edits = 0
        self.session = Session(store)
        if project is not None:
            self.session.open(project)
        for key, value in {"state.session": self.session, "jobs.warmed": True, **(state or {})}.items():
            self.session_state[key] = value
        self.query_params.update(query or {})
        if name != "start":
            self.switch_page(f"pages/{name}.py")

    @property
    def project(self):
        return self.session.project

    def text(self, *kinds):
        """All text on the page, or that of kinds such as "error", without the escapes of `plain`."""
        shown = "\n".join(str(element.value) for kind in kinds or _TEXTS for element in self.get(kind))
        return re.sub(r"\\(.)|:red\[\]", r"\1", shown)

    def widget(self, name):
        """The one widget with this label, or whose key is `name` or was made from it by `forms.key`."""
        key = re.compile(rf"{re.escape(name)}(-\d+)*")
        found = [
            node
            for node in self._tree
            if isinstance(node, Widget) and (node.label == name or key.fullmatch(node.key or ""))
        ]
        assert len(found) == 1, f"{len(found)} widgets are called {name!r}"
        return found[0]

    def click(self, name):
        return self.widget(name).click().run()

    def enter(self, name, value):
        return self.widget(name).set_value(value).run()

    def until(self, words):
        """Run the page again, as its polling does in a browser, until it shows `words`."""
        wait_until(lambda: words in self.text() or words in self.run().text())
        return self

    def component(self, key):
        """The data that the component with this key has sent to the browser."""
        return json.loads(self._component(key).json or self._component(key).mixed.json)

    def send(self, key, *edits):
        """Deliver `edits` as the outbox of the component with this key does."""
        numbered = [edit | {"number": self._edits + number} for number, edit in enumerate(edits, 1)]
        self._edits += len(edits)
        states = self._tree.get_widget_states()
        message = {"edits": {"sender": "test", "message": self._edits, "edits": numbered}}
        states.widgets.add(id=self._component(key).id, json_value=json.dumps(message))
        return self._run(states)

    def cells(self, table):
        return [row["cells"] for row in self.component(f"table-{table}")["rows"]]

    def paste(self, table, row, column, block):
        """Put a block of cells into a table, with its first cell at this place. Rows are added as needed."""
        data = self.component(f"table-{table}")
        labels = [each["label"] for each in data["columns"][column:]]
        new = [{"id": f"new-{self._edits}-{number}", "origin": None} for number in range(len(block))]
        rows = [
            place | {"cells": list(zip(labels, map(str, texts), strict=False))}
            for place, texts in zip((data["rows"] + new)[row:], block, strict=False)
        ]
        return self.send("frame-scripts", {"table": table, "rows": rows})

    def type(self, table, row, column, text):
        return self.paste(table, row, column, [[text]])

    def delete(self, table, row):
        place = self.component(f"table-{table}")["rows"][row]
        return self.send("frame-scripts", {"table": table, "rows": [place | {"cells": None}]})

    def _component(self, key):
        return {node.proto.id.split("-", 2)[2]: node.proto for node in self.get("bidi_component")}[key]

    def _run(self, *args, **options):
        super()._run(*args, **options)
        # `AppTest` calls each `format_func` between runs, and some of them read the project.
        session_state_proxy._mock_session_state = self._session_state
        assert not self.exception, self.exception[0].stack_trace
        assert "in this program" not in self.text("error"), "the captured log has the traceback"
        return self
