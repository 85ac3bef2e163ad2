"""What a page says and keeps when two tabs meet, an autosave is damaged or the disk fails."""

from cfd_core.formats import project_file
from cfd_core.model.project import Item, Project

ROOMS = (Item("a", x=0, y=0), Item("b", x=1, y=0))


def reloaded(open_page, page):
    """Another tab, with the project of `page`."""
    other = open_page("agents")
    other.session.resume(page.session.key)
    return other.run()


def test_two_tabs_never_overwrite_each_other(open_page):
    first = open_page("agents", Project("Start", ROOMS))
    second = reloaded(open_page, first)
    first.enter("Project title", "First")
    assert "Another tab has changed this project" in second.run().text()
    assert "Nothing is overwritten" in second.enter("Project title", "Second").text()
    assert sorted(entry.title for entry in first.session.store.recent()) == ["First", "Second"]
    assert reloaded(open_page, second).project.title == "Second"


def test_a_damaged_autosave_and_a_failing_disk_give_messages_and_the_work_downloads(open_page, download):
    page = open_page("agents", Project("Sound", ROOMS)).enter("Project title", "Torn")
    store = page.session.store
    (newest,) = store.folder.glob("*/2.json")
    newest.write_bytes(newest.read_bytes()[:40])
    page = reloaded(open_page, page)
    assert "The last autosave was damaged" in page.text() and page.project.title == "Sound"

    # Permissions do not stop root, and differ between systems. A file in the folder's place stops everyone.
    store.folder.rename(store.folder.with_suffix(".away"))
    store.folder.touch()
    assert "Your changes are not being saved" in page.enter("Project title", "Unsaved").text()
    assert project_file.loads(download("Download project").decode()) == Project("Unsaved", ROOMS)
    store.folder.unlink()
    assert "Your changes are not being saved" not in page.click("Try again").text()
    assert store.load(store.recent()[0].key).project.title == "Unsaved"
