import re
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations

import pytest

from cfd_core import solve
from cfd_core.classroom import board, classics, lessons
from cfd_core.classroom.gallery import examples
from cfd_core.classroom.lessons import LESSONS
from cfd_core.errors import InputError
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from tests import brute_force
from tests.concepts import brute_force_beyond as beyond
from tests.instances import make_instance, make_project, random_instance

SHAPES = {"a path": "path", "a star": "star", "a tree": "tree", "a tree or a forest": "tree"}


def play(instance, name, agent=0):
    return lessons.play(instance, name, agent, budget=Budget(120))


def fitting(name, count, **options):
    lesson = LESSONS[name]
    drawn = (random_instance(seed, SHAPES.get(lesson.method.graph_class), **options) for seed in range(count))
    found = [instance for instance in drawn if not lesson.misfit(instance)]
    assert len(found) > count // 8
    return found


@pytest.mark.parametrize("name", LESSONS)
def test_each_lesson_plays_its_example_to_the_end_that_it_promises(name):
    project = examples()[LESSONS[name].example].project
    instance = as_instance(project)
    steps = play(instance, name)
    assert len(steps) >= 5
    assert board.tone(steps[-1]) == ("bad" if name == "round-robin" else "good")
    for step in steps:
        assert step.text.endswith(".")
        assert ". " not in step.text
        assert len(board.picture(project, instance, step).nodes) == len(project.items)


@pytest.mark.parametrize("name", ["path-greedy", "path-types", "star-matching", "tree-program", "path-envy"])
def test_a_lesson_tells_the_steps_of_solve_and_ends_as_brute_force_does(name):
    lesson = LESSONS[name]
    for instance in fitting(name, 60, items=6, entitlements=name == "path-types"):
        steps = play(instance, name)
        assert steps == solve(instance, lesson.concept, method=lesson.method.name, steps=True).steps
        if brute_force.exists(instance, lesson.concept):
            assert board.tone(steps[-1]) == "good"
            assert brute_force.is_valid(instance, steps[-1].bundles)
            assert brute_force.meets(instance, lesson.concept, steps[-1].bundles)
        else:
            assert steps[-1].kind == "fail"


def test_the_last_diminisher_opens_as_the_papers_figure_2():
    steps = play(as_instance(examples()["river-valley"].project), "last-diminisher")
    assert [step.kind for step in steps[:5]] == ["root", "propose", "diminish", "diminish", "take"]


def test_offers_shrink_and_whoever_shrank_one_last_takes_it():
    for instance in fitting("last-diminisher", 120, items=7, agents=3):
        steps, owed = play(instance, "last-diminisher"), brute_force.maximin_shares(instance)
        offer = None
        for step in steps:
            if step.kind in ("propose", "diminish"):
                assert (offer is None) == (step.kind == "propose")
                assert offer is None or step.focus < offer.focus
                assert brute_force.share(instance, step.agent, step.focus) >= owed[step.agent]
                offer = step
            elif step.kind == "take":
                assert offer is None or (step.agent, step.focus) == (offer.agent, offer.focus)
                assert steps[-1].bundles[step.agent] >= step.focus
                offer = None
        assert steps[-1].bundles == solve(instance, "mms", method="last diminisher").bundles
        assert brute_force.meets(instance, "mms", steps[-1].bundles)


def test_every_sentence_of_the_binary_search_is_true():
    for instance in fitting("binary-search", 60, items=7):
        for agent, share in enumerate(brute_force.maximin_shares(instance)):
            value, steps = share * instance.totals[agent], play(instance, "binary-search", agent)
            for step in steps[1:-1]:
                relation, guess = re.search(r"(at least|less than) (\d+)\.$", step.text).groups()
                assert (value >= int(guess)) == (relation == "at least")
            assert re.search(rf"share of .*\b{instance.agents[agent]}\b.* is {value} of", steps[-1].text)


def test_cut_and_choose_is_ef1_and_on_a_path_mms():
    for instance in fitting("cut-and-choose", 400, items=7, agents=2):
        last = play(instance, "cut-and-choose")[-1]
        assert brute_force.is_valid(instance, last.bundles)
        assert brute_force.meets(instance, "ef1", last.bundles)
        is_path = len(instance.edges) < len(instance.items)
        assert not is_path or brute_force.meets(instance, "mms", last.bundles)
        assert ("even envy-free" in last.text) == brute_force.meets(instance, "envy-free", last.bundles)


def test_a_bipolar_order_is_found_whenever_there_is_one():
    def is_bipolar(order):
        sides = (side for at in range(len(order)) for side in (order[:at], order[at:]))
        return all(brute_force.connected(instance, set(side)) for side in sides)

    found = 0
    for seed in range(200):
        instance = random_instance(seed, "any" if seed % 2 else None, items=6)
        order, items = classics.bipolar_order(instance.neighbours), range(len(instance.items))
        assert (
            (sorted(order) == list(items) and is_bipolar(order))
            if order
            else not any(map(is_bipolar, permutations(items)))
        )
        found += bool(order)
    assert 50 < found < 180


def test_round_robin_says_truly_whether_it_ended_ef1():
    for instance in fitting("round-robin", 100):
        last = play(instance, "round-robin")[-1]
        assert brute_force.is_valid(instance, last.bundles)
        assert (last.kind == "done") == brute_force.meets(instance, "ef1", last.bundles)
    walled_in = as_instance(examples()["walled-in"].project)
    assert not brute_force.meets(walled_in, "mms", play(walled_in, "round-robin")[-1].bundles)


def test_the_longest_prefix_ends_with_maximin_shares_of_chores():
    for seed in range(40):
        instance = replace(random_instance(seed, "path", items=6), chores=True)
        last = play(instance, "longest-prefix")[-1]
        assert last.bundles in beyond.allocations(instance)
        assert beyond.meets(instance, "mms", last.bundles)


def test_the_moving_knife_keeps_its_promise():
    for instance in fitting("moving-knife", 1500, items=14, agents=5):
        bundles, count = play(instance, "moving-knife")[-1].bundles, len(instance.agents)
        assert brute_force.is_valid(instance, bundles)
        assert brute_force.complete(instance, bundles)
        for share, row in zip(brute_force.shares(instance, bundles), instance.values, strict=True):
            assert share >= (1 - (count - 1) * Fraction(max(row), sum(row))) / count


def test_no_procedure_could_promise_more_than_the_knife_does():
    instance = make_instance(pairwise(range(4)), [[1, 1, 1, 1]] * 3)
    best = brute_force.best_ratio(instance, [Fraction(1)] * 3)
    assert min(brute_force.shares(instance, play(instance, "moving-knife")[-1].bundles)) == best


def test_a_method_that_does_not_fit_says_why():
    with pytest.raises(InputError, match="needs the graph to be a tree"):
        play(as_instance(examples()["eight-cycle"].project), "last-diminisher")
    with pytest.raises(InputError, match="exactly 2 agents"):
        play(as_instance(examples()["market-street"].project), "cut-and-choose")


def test_a_table_too_large_to_play_is_refused_and_a_long_one_is_cut_short():
    def distinct(agents):
        rows = [[2 if item == agent else 1 for item in range(40)] for agent in range(agents)]
        return make_instance(pairwise(range(40)), rows)

    with pytest.raises(InputError, match="too large to play"):
        play(distinct(20), "path-types")
    steps = play(distinct(11), "path-types")
    assert len(steps) == lessons.MOST_STEPS
    assert steps[-2].kind == "skip"


def test_names_stay_text_on_the_board():
    project = make_project([(0, 1)], [[1, 2], [2, 1]])
    project = replace(project, agents=(replace(project.agents[0], name="<b>x</b>"), project.agents[1]))
    instance = as_instance(project)
    table = play(instance, "cut-and-choose")[-1].table
    for html in (board.value_board(project, instance), board.render("table.html", table=table)):
        assert "&lt;b&gt;x&lt;/b&gt;" in html
        assert "<b>" not in html


def test_an_agent_passes_only_where_the_subtree_that_she_names_is_too_little():
    drawn = fitting("last-diminisher", 200, items=7, agents=3)
    passes = [
        (each, step.agent, named)
        for each in drawn
        for step in play(each, "last-diminisher")
        if (named := re.search(r"down this branch leaves only \{(.*)\}", step.text))
    ]
    assert passes
    for each, agent, named in passes:
        subtree = frozenset(map(each.item_index.get, named[1].split(", ")))
        assert brute_force.share(each, agent, subtree) < brute_force.maximin_shares(each)[agent]


def test_the_table_over_types_grows_sideways():
    steps = play(as_instance(examples()["two-types"].project), "path-types")
    assert "each needs 5" in steps[0].text
    assert {len(step.table.rows) for step in steps} == {3}
    assert [row[-1] for row in steps[-1].table.rows] == ["2", "1", "7"]
    assert "takes 7 items at best: 4 from an earlier column" in steps[-2].text


def test_the_tree_program_says_where_each_table_comes_from():
    texts = [step.text for step in play(as_instance(examples()["small-estate"].project), "tree-program")]
    assert texts[1].startswith("D is a leaf")
    assert "from the tables of D and E: its subtree can satisfy 2 agents at most" in texts[3]
