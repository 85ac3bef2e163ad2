from dataclasses import replace

from cfd_core.formats import exact_json, project_file
from cfd_core.model import edits
from cfd_core.model.project import Project
from cfd_core.runtime.storage.project_store import ProjectStore
from cfd_core.runtime.storage.session import Session
from tests.buildings import arrival


def titles(store):
    return sorted(entry.title for entry in store.recent())


def test_undo_and_redo_are_saved_like_any_change(tmp_path):
    session = Session(ProjectStore(tmp_path))
    for title in ("a", "b", "b"):
        session.update(Project(title))
    session.update(Project("c"), undoable=False)
    session.undo()
    assert titles(session.store) == ["a"]
    session.redo()
    assert (titles(session.store), session.epoch) == (["c"], 2)
    session.undo()
    session.update(Project("d"))
    session.redo()
    assert session.project.title == "d"


def test_an_autosave_encodes_only_the_lines_that_changed_and_holds_the_whole_project(tmp_path, monkeypatch):
    session, encoded, write = Session(ProjectStore(tmp_path)), [], exact_json.write
    session.open(arrival())
    monkeypatch.setattr(exact_json, "write", lambda value: encoded.append(value) or write(value))
    session.update(edits.change_agent(session.project, "Vision", entitlement=7))
    assert [value["name"] for value in encoded if isinstance(value, dict) and "values" in value] == ["Vision"]
    for area in range(1, 20):
        changed = edits.change_item(session.project, "r1", area=area)
        session.update(replace(changed, people=changed.people[1:]), undoable=False)
        (newest,) = tmp_path.glob(f"*/{session.revision}.json")
        assert exact_json.parse(newest.read_text()) == exact_json.parse(
            write(project_file.to_dict(session.project))
        )


def test_opening_keeps_the_project_in_hand(tmp_path):
    session = Session(ProjectStore(tmp_path))
    session.update(Project("mine"))
    mine = session.key
    session.open(Project("example"))
    session.undo()
    session.open(Project())
    assert titles(session.store) == ["example", "mine"]
    session.resume(mine)
    assert session.project.title == "mine"


def test_two_tabs_keep_both_versions_and_say_so(tmp_path):
    first, second = Session(ProjectStore(tmp_path)), Session(ProjectStore(tmp_path))
    first.update(Project("start"))
    second.resume(first.key)
    first.update(Project("first"))
    assert (first.is_behind(), second.is_behind()) == (False, True)
    second.update(Project("second"))
    assert titles(first.store) == ["first", "second"]
    assert "Another tab" in second.notices[0]
    assert not (first.notices or first.is_behind() or second.is_behind())


def test_work_outlives_a_disk_that_cannot_be_written(tmp_path):
    obstacle = tmp_path / "a file, not a folder"
    obstacle.touch()
    session = Session(ProjectStore(obstacle / "store"))
    session.update(Project("precious"))
    assert session.save_fault
    session.open(Project("example"))
    assert session.stranded == [Project("precious")]
    obstacle.unlink()
    session.save()
    assert (session.save_fault, titles(session.store)) == (None, ["example"])


def test_an_unknown_key_changes_nothing(tmp_path):
    session = Session(ProjectStore(tmp_path))
    session.update(Project("mine"))
    session.resume("0" * 16)
    assert session.project.title == "mine"
    assert "not among yours" in session.notices[0]


def test_copies_get_titles_of_their_own_and_the_notice_stays_with_its_project(tmp_path):
    first, *others = (Session(ProjectStore(tmp_path)) for _ in range(3))
    first.update(Project("Floor"))
    for session in others:
        session.resume(first.key)
    for session, noun in zip((first, *others), ("room", "parcel", "session"), strict=True):
        session.update(Project("Floor", item_noun=noun))
    others[0].undo()
    assert titles(first.store) == ["Floor", "Floor (copy 2)", "Floor (copy)"]
    assert '"Floor (copy)"' in others[0].notices[0]
    others[0].open(Project("Another"))
    assert not others[0].notices


def test_two_tabs_that_hold_a_deleted_project_both_keep_their_work(tmp_path):
    behind, ahead, deleter = (Session(ProjectStore(tmp_path)) for _ in range(3))
    ahead.update(Project("start"))
    behind.resume(ahead.key)
    for title in "abcde":
        ahead.update(Project(title))
    deleter.delete(ahead.key)
    behind.update(Project("behind"))
    ahead.update(Project("ahead"))
    assert titles(deleter.store) == ["ahead", "behind"]
    assert all("was deleted in another tab" in session.notices[0] for session in (behind, ahead))
