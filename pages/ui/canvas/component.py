"""The canvas as a Streamlit component: it sends a scene, and hands each edit to Python exactly once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import streamlit as st

from cfd_core.drawing.edits import Edit, on_its_level
from cfd_core.drawing.scene.build import Scene
from cfd_core.errors import InputError
from cfd_core.model.project import Ring
from cfd_core.resources import ASSETS
from pages.ui.canvas import wire
from pages.ui.outbox import Receipt
from pages.ui.text import plain, sentence

_SCRIPTS = ("../frame/outbox.js", "model.js", "camera.js", "layers.js", "gestures.js", "board.js")


@dataclass(frozen=True, slots=True)
class Brush:
    """What a stroke paints. `value` comes back in the edit, and `colour` shows until the page answers."""

    value: str = ""
    colour: str | None = None


@dataclass(slots=True)
class _Receipt(Receipt):
    """With the reason, if one of the last edits was refused."""

    problem: str = ""


def canvas(
    scene: Scene,
    key: str,
    *,
    mode: Literal["view", "draw", "paint", "mend", "slide", "carry"] = "view",
    height: int = 480,
    on_edit: Callable[[Edit], object] | None = None,
    brush: Brush | None = None,
    hint: str = "",
    loads: Mapping[str, Sequence[str]] | None = None,
    handles: Sequence[Ring] = (),
    tools: Sequence[str] = (),
    tool: tuple[str, int] = ("select", 0),
    look: str = "",
) -> None:
    """Draw `scene`. Zoom and pan survive reruns as long as the canvas stays in the same container.

    `on_edit` is a widget callback, so it runs before the page does. It gets each gesture once, in order.
    An InputError that it raises is shown on the canvas. In the mode "slide" the `handles`, which are parallel
    lines, can be dragged and turned, as `hint` explains. In "carry" a line of a caption can be dragged to
    another item; `loads` names those lines for each item.

    The mode "mend" offers `tools`, and takes up `tool` whenever that pair changes. `hint` is that of the tool
    "place". The view moves to the item `look`.
    """
    if scene.message:
        st.info(plain(scene.message), icon=":material/zoom_out_map:")
        return
    receipt = st.session_state.setdefault(f"canvas.receipt.{key}", _Receipt())
    widget = f"canvas-{key}".replace("__", "_-")
    code, picture, board = _components()
    data = wire.payload(scene) | {
        "mode": mode,
        "height": height,
        "hint": hint,
        "loads": list((loads or {}).items()),
        "handles": handles,
        "tools": tools,
        "tool": tool,
        "look": look,
        "brush": asdict(brush or Brush()),
        "receipt": asdict(receipt),
    }

    def receive() -> None:
        for count, raw in enumerate(receipt.new_edits(widget)):
            if count == 0:
                receipt.problem = ""
            try:
                if on_edit:
                    on_edit(on_its_level(wire.edit(raw), scene))
            except InputError as error:
                receipt.problem = sentence(str(error))

    with st.container(gap=None):
        # Streamlit sends a large element only once while it stays the same, so these two travel apart.
        code(key=f"code-{widget}", height=0)
        picture(key=f"picture-{widget}", data=wire.pictures(scene), height=0)
        board(key=widget, data=data, on_edits_change=receive)


@cache
def _components() -> tuple[Any, Any, Any]:
    def asset(name: str) -> str:
        return (ASSETS / "canvas" / name).read_text(encoding="utf-8")

    bundle = max(files("pyvis").joinpath("lib").iterdir(), key=lambda f: (f.name.startswith("vis-"), f.name))
    library = bundle.joinpath("vis-network.min.js").read_text(encoding="utf-8")
    loader = asset("library.js").replace("/* vis-network */", library.split("//# sourceMappingURL")[0])
    component = st.components.v2.component
    return (
        component("cfd_canvas_code", js="\n".join([loader, *map(asset, _SCRIPTS)])),
        component("cfd_canvas_picture", js=asset("picture.js")),
        component("cfd_canvas", html=asset("canvas.html"), css=asset("canvas.css"), js=asset("mount.js")),
    )
