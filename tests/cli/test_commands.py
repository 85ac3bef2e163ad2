import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import cfd_core
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.formats.export import SUFFIXES
from cfd_core.instances import as_instance
from tests import brute_force
from tests.instances import ROOT, shared_file

CYCLE = ROOT / "tests" / "cases" / "cycle8-no-mms.json"


@pytest.fixture
def cfd(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        assert main([str(word) for word in words]) == code, capsys.readouterr().err
        return capsys.readouterr()

    return run


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_json_is_the_result_and_any_status_exits_with_0(cfd):
    printed = json.loads(cfd("solve", CYCLE, "--concept", "mms", "--json", "--time-limit", 300).out)
    assert printed == cfd_core.solve(cfd_core.load(CYCLE), "mms", time_limit=300).to_dict()
    assert printed["status"] == "impossible"


def test_text_names_the_method_and_each_target(cfd):
    lines = cfd("solve", CYCLE, "--concept", "mms", "--method", "exact-search").out.splitlines()
    assert lines[0] == "mms: impossible (exact search)"
    assert [line.count("target 1/4") for line in lines[2:]] == [1, 1, 1, 1]


def test_a_graph_and_a_table_convert_to_one_project_with_notes_apart(cfd):
    links = write("links.csv", "from,to\n007,2.10\n2.10,NA\n")
    values = write("values.csv", "room;Ann;Bo\n007;1,5;1\n2.10;1;1\nNA;0;2\n")
    out, err = cfd("convert", links, "--values", values)
    project = project_file.loads(out)
    assert project.edges == (("007", "2.10"), ("2.10", "NA"))
    assert project.agents[0].values["007"] == Fraction(3, 2)
    assert "3 " in err


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_written_allocation_checks_out(cfd, suffix):
    cfd("solve", CYCLE, "--concept", "egalitarian", "-o", f"plan{suffix}", "--time-limit", 300)
    report = json.loads(cfd("check", CYCLE, f"plan{suffix}", "--json", "--time-limit", 300).out)
    assert report["valid"]
    assert report["concepts"]["egalitarian"]["answer"] == "yes"
    assert report["concepts"]["mms"]["answer"] == "no"
    assert "short of the maximin share of 1/4" in cfd("check", CYCLE, f"plan{suffix}").out


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_hand_over_file_is_written(cfd, suffix, tmp_path):
    building = ROOT / "assets" / "examples" / "building.json"
    cfd("solve", building, "--concept", "proportional", "--time-limit", 1, "-o", f"plan{suffix}")
    assert (tmp_path / f"plan{suffix}").stat().st_size > 500


def test_bundles_in_pieces_are_a_verdict_and_no_error(cfd):
    allocation = write("mine.json", '{"Agent 1": ["v1", "v3"]}')
    assert cfd("check", CYCLE, allocation).out.startswith("valid: no\n  What Agent 1 gets is in 2 pieces")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "missing.json", "--concept", "mms"], "missing.json"),
        (["solve", ".", "--concept", "mms"], "folder"),
        (["solve", CYCLE, "--concept", "fair"], "Use one of proportional"),
        (["solve", CYCLE, "--concept", "mms", "--method", "last diminisher"], "a tree"),
        (["solve", CYCLE, "--concept", "mms", "--time-limit", "nan"], "time limit"),
        (["solve", CYCLE, "--concept", "mms", "-o", "plan.docx"], "cannot be written"),
        (["solve", CYCLE, "--concept", "mms", "-o", "nowhere/plan.csv"], "no folder"),
        (["solve", "empty.json", "--concept", "mms", "-o", "empty.json"], "overwrite the input"),
        (["solve", "empty.json", "--concept", "mms"], 'empty.json: agent "A" values nothing'),
        (["check", CYCLE, "stranger.json"], "stranger.json"),
        (["convert", CYCLE, "--gap", "3"], "only to floor plans"),
        (["missing.json", "--no-browser"], "missing.json"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(cfd, words, message):
    write("empty.json", '{"items": [{"id": "a"}], "agents": [{"name": "A", "values": {}}]}')
    write("stranger.json", '{"Agent 1": ["v99"]}')
    out, err = cfd(*words, code=2)
    assert not out
    assert message in err


def test_names_reach_a_pipe_whatever_its_encoding(tmp_path):
    path = tmp_path / "näme.json"
    path.write_text('{"items": [{"id": "房"}], "agents": [{"name": "Łu", "values": {"房": 1}}]}', "utf-8")
    command = [sys.executable, "-m", "cfd_core", "solve", path, "--concept", "mms", "--json"]
    env = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    run = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, check=True)
    assert json.loads(run.stdout.decode("utf-8"))["allocation"] == {"Łu": ["房"]}


def test_the_states_are_divided_proportionally(cfd):
    graph = shared_file("data/graphs/contiguous-usa.dat")
    states = [item.id for item in cfd_core.load(graph).items]
    rows = [f"{state},{n % 7 + 1},{n % 5},{n % 3 + 2},{49 - n}" for n, state in enumerate(states)]
    values = write("values.csv", "\n".join(["state,A,B,C,D", *rows]))
    words = ["--values", values, "--concept", "proportional", "--json", "--time-limit", 300]
    result = json.loads(cfd("solve", graph, *words).out)
    instance = as_instance(cfd_core.load(graph, values))
    bundles = [frozenset(map(states.index, items)) for items in result["allocation"].values()]
    assert result["status"] == "solved"
    assert brute_force.is_valid(instance, bundles)
    assert brute_force.meets(instance, "proportional", bundles)


def test_what_a_library_prints_from_c_stays_out_of_the_result():
    program = "import os; from cfd_core.cli import main; main(); os.write(1, b'debugging')"
    file = ROOT / "assets" / "examples" / "cycle8.json"
    words = [sys.executable, "-c", program, "solve", file, "--concept", "proportional", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, check=True)
    assert json.loads(done.stdout)["concept"] == "proportional"
    assert done.stderr.endswith("debugging")
