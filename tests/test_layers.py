"""No part imports one that the architecture lists after it, and the core knows nothing of the interface."""

import ast
import re
import subprocess
import sys

import networkx as nx
import pytest

from tests.instances import ROOT

INTERFACE = {"streamlit", "pyvis", "altair", "pages", "app"}
CORE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[1]
PARTS = [
    name for cell in re.findall(r"^\| (`.*?) \|", CORE, re.MULTILINE) for name in re.findall(r"\w+", cell)
]
HEIGHT = {name: height for height, name in enumerate([*PARTS, "__init__", "__main__"])}


def imports(path):
    """Those inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which this test cannot follow"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(HEIGHT))
def test_imports_point_down(part):
    files = [*(ROOT / "cfd_core").glob(f"{part}.py"), *(ROOT / "cfd_core" / part).rglob("*.py")]
    assert files
    for path in files:
        for name in imports(path):
            assert name[0] not in INTERFACE, f"{path} imports {name[0]}"
            if name[0] == "cfd_core":
                assert HEIGHT[name[1]] <= HEIGHT[part], f"{path} imports {'.'.join(name)}"


def test_no_import_runs_in_a_circle_between_the_folders_of_a_part():
    """An import counts between the two folders or files at which the paths of its ends part."""
    graph = nx.DiGraph()
    for path in (*(ROOT / "cfd_core").rglob("*.py"), *(ROOT / "pages").rglob("*.py")):
        own = list(path.relative_to(ROOT).with_suffix("").parts)
        for name in imports(path):
            depth = next((at for at in range(1, len(own)) if own[:at] != name[:at]), len(own))
            graph.add_edge("/".join(own[:depth]), "/".join(name[:depth]))
    for circle in nx.strongly_connected_components(graph):
        folders = {node for node in circle if (ROOT / node).is_dir()}
        assert len(folders) < 2, f"{sorted(circle)} import each other"


def test_every_part_has_a_layer():
    core = ROOT / "cfd_core"
    assert {path.relative_to(core).parts[0].removesuffix(".py") for path in core.rglob("*.py")} == set(HEIGHT)


def test_the_pages_load_no_heavy_reader():
    modules = ", ".join(
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in (ROOT / "pages" / "ui").rglob("*.py")
    )
    assert not {"ezdxf", "ifcopenshell", "pypdfium2", "numba", "z3"} & modules_after(f"import {modules}")


def modules_after(script):
    command = [sys.executable, "-c", f"{script}\nimport sys\nprint(*sys.modules)"]
    return set(subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split())


def test_a_small_solve_loads_nothing_heavy():
    script = (
        "import cfd_core\n"
        "for concept in ('mms', 'envy-free', 'nash'):\n"
        "    cfd_core.solve(cfd_core.load('tests/cases/cycle8-no-mms.json'), concept, time_limit=300)"
    )
    assert not {*INTERFACE, "numba", "z3", "pandas", "shapely"} & modules_after(script)
