"""Surveys and experiments: many questions, whose rows outlast a Stop."""

import json
from dataclasses import replace
from statistics import correlation
from xml.etree import ElementTree

import networkx as nx
import pytest
from scipy.stats import binomtest

from cfd_core import InputError, from_networkx, lab
from cfd_core.instances import as_instance
from cfd_core.lab import graphs, parallel, surveys
from cfd_core.lab.table import Profile
from cfd_core.model.budget import Budget
from cfd_core.planning.plan import origin_of
from tests import brute_force
from tests.lab import plain
from tests.lab.oracle import having

SMALL = lab.all_graphs(4)


def answers(survey):
    return [(row.graph6, row.status, row.values) for row in survey.rows]


def stop_after(reports):
    news = []
    return Budget(600, 0, news.append, lambda: len(news) >= reports)


@pytest.fixture
def asked(monkeypatch):
    """The graphs that surveys work on."""
    codes, row = [], surveys._row
    monkeypatch.setattr(surveys, "_row", lambda code, *a, **k: codes.append(code) or row(code, *a, **k))
    return codes


@pytest.mark.slow
def test_all_graphs_are_there_once():
    for family, counts in {
        "connected": [1, 1, 2, 6, 21, 112, 853],
        "trees": [1, 1, 1, 2, 3, 6, 11],
        "cacti": [1, 1, 2, 4, 9, 23, 63],
        "unicyclic": [0, 0, 1, 2, 5, 13, 33],
    }.items():
        sizes = [len(graph.items) for graph in lab.all_graphs(7, family=family)]
        assert [sizes.count(size) for size in range(1, 8)] == counts
    assert lab.all_graphs(5, trees=True) == lab.all_graphs(5, family="trees")


@pytest.mark.slow
def test_the_hash_tells_apart_all_graphs_of_the_largest_sizes():
    """These are the numbers of connected graphs and of cacti in the OEIS: A001349 and A000083."""
    assert len(graphs.class_codes("connected", 8, 8)) == 11_117
    assert [len(graphs.class_codes("cacti", size, size)) for size in (8, 9, 10)] == [188, 596, 1_979]


def test_graphs_are_named_in_several_ways():
    assert graphs.codes_of("trees:4") == graphs.codes_of(lab.all_graphs(4, trees=True))
    assert graphs.codes_of("trees:4-4") == graphs.codes_of("trees:4")[3:]
    assert graphs.codes_of("cycle:3-4") == graphs.codes_of(["Bw", "cycle:4"]) == graphs.codes_of("Bw,Cl,Bw")


@pytest.mark.slow
def test_ratios_for_several_numbers_of_agents_are_saved_and_tallied(tmp_path, asked):
    def survey():
        return lab.survey(
            "cycle:7-8", [2, 4], ratios=True, types=2, each=60, save=tmp_path / "rows", workers=1
        )

    first = survey()
    assert [(row.agents, row.low, row.high) for row in first.rows[2:]] == [(2, "1", "1"), (4, "4/5", "4/5")]
    assert first.tally()[-1] == ["4", "8", "1", "4/5 (1)"] and "4 agents: 4/5" in first.gallery()
    assert survey() == first and len(asked) == 4
    with pytest.raises(InputError, match="another question"):
        lab.survey("cycle:7-8", [2, 4], types=2, save=tmp_path / "rows")


def test_clearing_keeps_the_rows_of_other_graphs(tmp_path):
    lab.survey("connected:4", 2, save=tmp_path / "rows", workers=1)
    surveys.survey_scope("connected:2", 2, "mms").clear(tmp_path / "rows")
    left = surveys.survey_scope("connected:4", 2, "mms").saved(tmp_path / "rows")
    assert (len(left.rows), left.waiting) == (8, 2) and len(list(tmp_path.iterdir())) == 1


def test_values_are_drawn_as_asked():
    def drawn(values):
        (trial,) = lab.experiment("path", 200, 2, "mms", samples=1, values=values, each=0).trials
        return trial.values

    assert drawn("identical")[0] == drawn("identical")[1] and {*drawn("binary")[0]} == {0, 1}
    assert abs(correlation(*drawn("uniform"))) < 0.3 < 0.8 < correlation(*drawn("correlated")) < 1


@pytest.mark.parametrize("chores", [False, True])
def test_an_own_algorithm_is_judged_as_brute_force_does(chores):
    def by_first_value(graph, values):
        return [[{0, 1}, {2, 3}], [{0, 2}, {1, 3}], [{0, 1, 2}, {2, 3}], None][max(0, values[0][0] - 4)]

    done = lab.experiment("Ch", None, 2, "ef1", samples=40, top=7, chores=chores, algorithm=by_first_value)
    for trial in done.trials[1::2]:
        instance = from_networkx("Ch", trial.values, chores=chores)
        met = trial.values[0][0] <= 4 and (frozenset({0, 1}), frozenset({2, 3})) in having(instance, ["ef1"])
        assert (trial.concept, trial.status) == ("ef1 by by_first_value", "solved" if met else "failed")
    assert done.rates[0].rate == 1 and 0 < done.rates[1].rate == 1 - done.rates[1].failed / 40 < 1
    assert json.loads(json.dumps(done.to_dict()))["design"]["algorithm"] == "by_first_value"


@pytest.mark.slow
def test_rows_are_those_of_the_plain_encoding_on_any_number_of_workers(monkeypatch):
    survey = lab.survey(lab.all_graphs(5), 2, "ef1", workers=1)
    for row in survey.rows:
        expected = plain.has_ef1_counterexample(nx.from_graph6_bytes(row.graph6.encode()), 2)
        assert row.status == ("found" if expected else "none")
        if expected:
            assert not brute_force.exists(as_instance(survey.project(row)), "ef1")
    assert survey.counts == {"found": 4, "none": 27, "undecided": 0}
    assert len(ElementTree.fromstring(survey.gallery()).findall("{*}g")) == 31
    monkeypatch.setattr(parallel, "_SECONDS_ALONE", 0)
    assert answers(lab.survey(lab.all_graphs(5), 2, "ef1", workers=2)) == answers(survey)


def test_a_row_opens_with_the_verdict_of_the_exact_solver():
    survey = lab.survey([nx.star_graph(3)], 2, "ef1")
    project = surveys.confirmed_row(survey, budget=Budget(60))
    assert replace(project, plan=None) == survey.project(survey.rows[0])
    origin = origin_of(project.plan, as_instance(project))
    assert (origin.goal, origin.status) == ("ef1", "impossible")


@pytest.mark.slow
def test_a_stopped_survey_goes_on_where_it_was(tmp_path, asked):
    path = tmp_path / "rows.jsonl"
    part = lab.survey(SMALL, 2, "ef1", each=60, save=path, workers=1, time_limit=stop_after(6))
    assert (len(part.rows), part.waiting) == (6, 4)
    path.write_bytes(path.read_bytes()[:-9])
    asked.clear()
    whole = lab.survey(SMALL, 2, "ef1", save=path, workers=1)
    assert asked == list(graphs.codes_of(SMALL)[5:]), (
        "the row that was cut short, and those that were waiting"
    )
    assert answers(whole) == answers(lab.survey(SMALL, 2, "ef1", workers=1))
    assert whole.scope.saved(path) == whole


def test_undecided_rows_are_tried_again_only_with_more_time(tmp_path, asked):
    def statuses(each):
        asked.clear()
        survey = lab.survey([nx.cycle_graph(6)], 3, each=each, save=tmp_path / "rows", workers=1)
        return survey.rows[0].status, len(asked)

    assert [statuses(each) for each in (0, 0, 60, 90)] == [
        ("undecided", 1),
        ("undecided", 0),
        ("none", 1),
        ("none", 0),
    ]


def test_another_file_is_left_alone(tmp_path):
    notes, rows = tmp_path / "notes.txt", tmp_path / "rows.jsonl"
    notes.write_text("mine")
    lab.survey(SMALL[:2], 2, save=rows)
    for path, message in ((notes, "not the file of a survey"), (rows, "another question")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=message):
            lab.survey(SMALL[:2], 3, save=path)
        assert path.read_bytes() == before


def test_other_questions_go_to_the_hunt(tmp_path):
    (tmp_path / "graphs.g6").write_bytes(nx.to_graph6_bytes(nx.path_graph(5)))
    (row,) = lab.survey(tmp_path / "graphs.g6", 2, "ef1+pareto", each=60).rows
    assert (row.status, row.basis) == ("found", "search")


def test_every_trial_can_be_rebuilt_and_agrees_with_brute_force():
    done = lab.experiment("tree", [4, 5], 3, samples=8, top=9, each=60, workers=1)
    assert len(done.trials) == 2 * 8 * 4
    for trial in done.trials:
        rows = tuple(map(tuple, trial.values))
        neighbours = graphs.neighbours_of(graphs.as_graph(trial.graph6))
        exists = brute_force.exists(graphs.instance_of(neighbours, Profile(rows, (1, 1, 1))), trial.concept)
        assert trial.status == ("solved" if exists else "impossible")
    assert {trial.status for trial in done.trials} == {"solved", "impossible"}
    for rate in done.rates:
        interval = binomtest(rate.solved, 8).proportion_ci(method="wilson")
        assert (rate.rate, rate.low, rate.high) == pytest.approx((rate.solved / 8, *interval), abs=1e-5)


def test_the_seed_decides_the_instances():
    def values(seed):
        return [trial.values for trial in lab.experiment("path", 4, 2, "mms", samples=3, seed=seed).trials]

    assert values(1) == values(1) != values(2)


def test_undecided_trials_count_apart():
    (rate,) = lab.experiment("grid", 36, 6, "envy-free", samples=3, each=0, workers=1).rates
    assert (rate.solved, rate.impossible, rate.undecided, rate.rate) == (0, 0, 3, None)


def test_a_stopped_experiment_has_some_of_every_size():
    done = lab.experiment(
        "path", [3, 4, 5], 2, "ef1", samples=50, top=9, each=60, workers=1, time_limit=stop_after(6)
    )
    assert [rate.solved for rate in done.rates] == [2, 2, 2]
    assert done.headline.startswith("6 of 150 random instances")
