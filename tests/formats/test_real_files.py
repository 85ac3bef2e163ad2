"""Real plans, maps and graphs, against the readings that their list of sources gives."""

import json
import subprocess
import sys

import geopandas
import networkx as nx
import pytest
import shapely

from cfd_core.formats import project_file
from cfd_core.formats.load import load, read
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.options import ShapeOptions
from cfd_core.model.edits import with_agents
from cfd_core.planning import wishes
from cfd_core.planning.wishes import new_agent
from tests.instances import shared_file

DRESDEN = "data/floors/tu_dresden_apb.geojson"
EPINAY = "data/land/epinay_cadastre_ZE.geojson"
FIELDS = "data/land/si_fields_2021.zip"
GRAPHS = {
    "les_miserables.gexf": (77, 254, "Valjean", True),
    "power_grid.gml": (4941, 6594, "4940", False),
    "process.gv": (10, 13, "zombie", False),
    "clust4.gv": (10, 13, "a3", False),
    "yed_shopping_flow.graphml": (8, 10, "v_ShoppingCart", True),
    "contiguous-usa.dat": (49, 107, "AL", False),
    "iowa_counties.json": (99, 222, "Polk", True),
}


def figures(project):
    graph = nx.Graph(project.edges)
    graph.add_nodes_from(project.item_by_id)
    return len(graph), len(project.edges), nx.number_connected_components(graph)


def pairs(project):
    return set(map(frozenset, project.edges))


def touching(project):
    """The pairs whose boundaries have a length in common, in the file's own coordinates."""
    shapes = [shapely.geometry.shape(item.geometry) for item in project.items]
    return {
        frozenset((project.items[a].id, project.items[b].id))
        for a, b in shapely.STRtree(shapes).query(shapes, predicate="intersects").T
        if a < b and shapes[a].boundary.intersection(shapes[b].boundary).length > 0
    }


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_file_has_its_items_links_names_and_positions(name):
    items, edges, known, is_placed = GRAPHS[name]
    project = load(shared_file(f"data/graphs/{name}"))
    assert figures(project) == (items, edges, 1)
    assert (project.item_by_id[known].x is not None) == is_placed


def test_the_population_of_iowa_serves_as_values():
    iowa = load(shared_file("data/graphs/iowa_counties.json"))
    valued = wishes.by_attribute(with_agents(iowa, [new_agent(iowa, "North")]), ["North"], "TOTPOP")
    assert sum(valued.agents[0].values.values()) == 3_046_355
    assert all(item.area is None for item in iowa.items), "square degrees are no areas"


@pytest.mark.parametrize(
    ("path", "level", "items", "edges", "pieces"),
    [(DRESDEN, "2", 102, 90, 16), (EPINAY, None, 133, 174, 9), (FIELDS, None, 100, 50, 54)],
)
def test_with_no_gap_shapes_give_every_shared_boundary_and_few_more(path, level, items, edges, pieces):
    project = load(shared_file(path), level=level, gap=0)
    assert len(touching(project)) == edges
    assert touching(project) <= pairs(project)
    assert figures(project) == (items, pytest.approx(edges, rel=0.05), pieces)


@pytest.mark.parametrize(("levels", "items", "edges"), [(None, 446, 914), (("2",), 128, 241)])
def test_dresden_with_its_corridors_and_stairs_as_items(levels, items, edges):
    kinds = ("room", "corridor", "toilets", "stairs", "lift", "open area")
    project = read(Upload.from_path(shared_file(DRESDEN)), ShapeOptions(levels, gap=0, kinds=kinds)).project
    assert figures(project)[::2] == (items, 1)
    assert edges <= len(project.edges) <= 1.05 * edges


def test_dresden_offices_are_linked_along_and_across_corridors_and_by_stairs():
    floor = load(shared_file(DRESDEN), level="2")
    assert {frozenset(("2081", "2082")), frozenset(("2082", "2097"))} <= pairs(floor)
    assert frozenset(("2081", "2083")) not in pairs(floor)
    assert sum(shape.kind == "corridor" for shape in floor.backdrop) == 11
    building = load(shared_file(DRESDEN))
    flights = {tuple(sorted(building.item_by_id[end].levels[0] for end in edge)) for edge in building.edges}
    assert {flight for flight in flights if flight[0] != flight[1]} == {("0", "1"), ("1", "2"), ("2", "3")}
    assert frozenset(("3092", "3102")) in pairs(building), "they are 18 m apart on one corridor"


def test_a_wider_gap_only_adds_links_until_epinay_is_one_piece():
    by_gap = [load(shared_file(EPINAY), gap=gap) for gap in (0, 10, 15)]
    assert [figures(project)[2] for project in by_gap] == [9, 2, 1]
    assert pairs(by_gap[0]) < pairs(by_gap[1]) < pairs(by_gap[2])


@pytest.mark.parametrize(("path", "column"), [(EPINAY, "id"), (FIELDS, "ID")])
def test_areas_are_square_metres(path, column):
    frame = geopandas.read_file(shared_file(path))
    areas = frame.to_crs(frame.estimate_utm_crs()).area
    expected = {str(name).removesuffix(".0"): area for name, area in zip(frame[column], areas, strict=True)}
    measured = load(shared_file(path), choose={"registered-area": ""} if "contenance" in frame else None)
    found = {item.id: float(item.area) for item in measured.items}
    assert found == pytest.approx(expected, rel=0.002)


@pytest.mark.slow
def test_convert_prints_the_project_and_puts_its_notes_apart():
    command = [
        sys.executable,
        "-m",
        "cfd_core",
        "convert",
        shared_file(DRESDEN),
        "--level",
        "2",
        "--gap",
        "0",
    ]
    done = subprocess.run(command, capture_output=True, check=True)
    assert project_file.from_dict(json.loads(done.stdout)) == load(shared_file(DRESDEN), level="2", gap=0)
    assert b"Read 102 rooms" in done.stderr
