"""`cfd lab`: what each command prints and writes, and what it refuses."""

import csv
import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

from cfd_core.cli import main
from cfd_core.examples import example
from cfd_core.formats import project_file
from tests.instances import make_project


@pytest.fixture
def cfd(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_graphml(nx.star_graph(["hub", "ä", "b", "c"]), "star.graphml")
    Path("cycle8.json").write_text(project_file.dumps(example("cycle8")), encoding="utf-8")
    Path("two.json").write_text(
        project_file.dumps(make_project([(0, 1), (1, 2)], [[1, 2, 1], [3, 1, 0]])), encoding="utf-8"
    )

    def run(line, code=0):
        assert main(shlex.split(line)) == code
        out, err = capsys.readouterr()
        return err if code else json.loads(out) if "--json" in line else out

    return run


def rows_in(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def test_find_prints_a_project_that_solve_cannot_divide(cfd):
    answer = cfd("lab find star.graphml --agents 2 --property ef1 --json -o found.json")
    assert answer["status"] == "found"
    assert answer["project"] == json.loads(Path("found.json").read_text(encoding="utf-8"))
    assert [item["id"] for item in answer["project"]["items"]] == ["hub", "ä", "b", "c"]
    assert cfd("solve found.json --concept ef1 --json")["status"] == "impossible"


@pytest.mark.parametrize(
    ("words", "status"),
    [("star.graphml --agents 2", "none"), ("cycle8.json --agents 3 --time-limit 0", "undecided")],
)
def test_find_without_a_counterexample_has_no_project(cfd, words, status):
    answer = cfd(f"lab find {words} --property mms --json -o found.json")
    assert (answer["status"], answer["project"]) == (status, None)
    assert not Path("found.json").exists()


@pytest.mark.parametrize(
    ("words", "text", "key", "value"),
    [
        ("hunt star,path:4-5 --agents 2 --lacks ef1", "no allocation is EF1", "confirmed", True),
        ("alpha cycle:8 --agents 4 --types 2", "exactly 4/5", "low", "4/5"),
        ("cycles --items 6", "the solver settles 1 ", "status", "none"),
        ("survey trees:5 --agents 2 --property ef1", "3 with a counterexample", "found", 3),
        ("count two.json --concept proportional", "A: v1, v2; B: v0", "count", 1),
        ("ratio cycle8.json", "is 4/5.", "ratio", {"low": "4/5", "high": "4/5"}),
        ("front two.json", "has 3 points", "finished", True),
    ],
)
def test_a_command_prints_text_or_json(cfd, words, text, key, value):
    assert text in cfd(f"lab {words}")
    assert cfd(f"lab {words} --json")[key] == value


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("find path:3 --agents 2", "status project smaller question basis reason confirmed ratio"),
        ("alpha path:3 --agents 2", "low high reason project cited"),
        ("cycles --items 3", "status reason cases"),
        ("survey trees:2 --agents 2", "question found none undecided waiting rows"),
        ("experiment path:2 --agents 2 --samples 1", "design rates trials"),
        ("count two.json --concept ef1", "count finished reason allocations"),
        ("ratio two.json", "ratio reason allocation"),
        ("price two.json", "by_agent"),
        ("front two.json", "finished points"),
    ],
)
def test_the_json_has_the_documented_keys(cfd, words, keys):
    assert set(cfd(f"lab {words} --json")) == set(keys.split())


def test_the_seed_draws_a_random_graph_and_its_links_are_told(capsys):
    def note(seed):
        assert main(["lab", "find", "random:9", "--agents", "2", "--seed", str(seed)]) == 0
        return capsys.readouterr().err.partition("gives the links ")[2]

    assert note(1) == note(1) != note(2)


def test_rows_pictures_and_charts_are_written(cfd):
    cfd("lab survey connected:4 --agents 2 --property ef1 --csv rows.csv --gallery all.svg --save rows.jsonl")
    assert [row["graph6"] for row in rows_in("rows.csv") if row["status"] == "found"] == ["CF"]
    assert len(ElementTree.parse("all.svg").findall("{*}g")) == 10
    answer = cfd("lab experiment path:3,5 --agents 2 --samples 4 --csv trials.csv --chart plot.json --json")
    assert len(rows_in("trials.csv")) == 2 * 4 * 4
    cell = rows_in("trials.csv")[0]["values"]
    assert [list(map(int, row.split())) for row in cell.split("|")] == answer["trials"][0]["values"]
    assert json.loads(Path("plot.json").read_text(encoding="utf-8"))["data"]["values"] == answer["rates"]
    assert cfd("lab price two.json --csv prices.csv --json")["by_agent"]["A"]["price"] == {
        "low": "2",
        "high": "2",
    }
    assert [row["price of connectivity"] for row in rows_in("prices.csv")] == ["2", "1"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("find missing.json --agents 2", "missing.json"),
        ("find cycle:8", "number of agents is missing"),
        ("find cycle:4-8 --agents 2", "Give one size"),
        ("find wheel:8 --agents 2", "no family"),
        ("find cycle:8 --agents 0", "whole number from 1"),
        ("find cycle:8 --agents 2 --time-limit -1", "time limit"),
        ("find cycle8.json --agents 4 -o cycle8.json", "overwrite the input"),
        ("price cycle8.json --attributes rooms.csv --csv rooms.csv", "overwrite the input"),
        ("find cycle:8 --agents 4 -o nowhere/found.json", "no folder"),
        ("find cycle:8 --agents 4 -o .", "is a folder"),
        ("hunt path:8-4 --agents 2 --lacks ef1", "no number of items"),
        ("survey two.json --agents 2", "two.json"),
        ("survey wheels:5 --agents 2", "no class of graphs"),
        ("experiment path --agents 2", "no family with sizes"),
        ("ratio star.graphml", "star.graphml"),
    ],
)
def test_bad_input_exits_with_2(cfd, words, message):
    assert message in cfd(f"lab {words}", 2)
