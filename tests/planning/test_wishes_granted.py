from dataclasses import replace

from cfd_core.model.project import Agent, Item, Project
from cfd_core.planning.wishes import as_wishes, granted, new_agent, paint, weigh

ROOMS = Project(
    items=(
        *(Item(name, attributes={"window": name in "ab"}) for name in "abcde"),
        Item("kitchen", aside="barrier", attributes={"window": True}),
    )
)


def test_painted_and_weighed_wishes_count_but_not_for_what_is_set_aside():
    project = weigh(replace(ROOMS, agents=(new_agent(ROOMS, "A"),)), "A", "window", "yes", 1)
    project = paint(paint(project, "A", ["c"], 2), "A", ["e"], -1)
    assert granted(project, project.agents[0], ["b", "c", "d"]) == (
        "2 of the 3 items marked as liked or loved, and not the one item marked as unwanted"
    )


def test_typed_values_become_wishes_for_the_favourites():
    project = replace(ROOMS, agents=(Agent("A", {"a": 10, "b": 6, "c": 2, "d": 1, "e": 1}),))
    assert as_wishes(project, "A").agents[0].wishes.items == {"a": 2, "b": 1}


def test_nothing_is_said_of_typed_values_or_of_no_wishes():
    for agent in (Agent("A", {"a": 5}), new_agent(ROOMS, "A")):
        assert granted(ROOMS, agent, ["a"]) == ""
