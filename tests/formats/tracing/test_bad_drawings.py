"""A damaged or oversized drawing is refused in words, and none leads to another file."""

import random
import time
import zlib
from contextlib import suppress
from types import SimpleNamespace

import ezdxf
import pytest

from cfd_core import InputError, limits
from cfd_core.formats import confined
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.tracing import dxf, svg
from tests.floors import as_dxf, as_pdf, as_svg, floor, pdf_of, saved
from tests.formats.test_any_bytes import damaged
from tests.maps import says


@pytest.mark.slow
@pytest.mark.parametrize("write", [lambda plan: as_dxf(plan, version="R12"), as_pdf, as_svg])
def test_any_bytes_give_rooms_or_an_input_error(write):
    whole = write(floor(2, furnished=False))
    rng, outcomes = random.Random(whole.name), []
    for _ in range(30):
        with suppress(InputError):
            outcomes.append(read(Upload(whole.name, damaged(whole.data, rng))).project)
    assert 0 < len(outcomes) < 30
    assert all(project.items for project in outcomes)


def test_half_a_dxf_is_refused_and_dwg_is_told_how_to_save():
    data = as_dxf(floor(4)).data
    with pytest.raises(InputError, match="cut short"):
        read(Upload("a.dxf", data[: data.index(b"1.03")]))
    with pytest.raises(InputError, match=r"DWG.*DXF"):
        read(Upload("a.dwg", b"AC1032" + bytes(200)))


def test_blocks_that_multiply_are_refused_before_they_are_drawn():
    document = ezdxf.new()
    document.blocks.new("DOT").add_line((0, 0), (1, 1))
    document.modelspace().add_blockref("DOT", (0, 0)).grid((3_000, 3_000), (1, 1))
    with pytest.raises(InputError, match="in blocks are over the limit"):
        read(saved(document))


def test_a_block_that_holds_itself_is_drawn_once():
    document = ezdxf.new()
    block = document.blocks.new("SELF")
    block.add_line((0, 0), (1, 1))
    block.add_blockref("SELF", (1, 0))
    document.modelspace().add_blockref("SELF", (0, 0))
    assert len(dxf.read(saved(document))[0].strokes) == 1


def test_references_to_other_files_are_not_followed(tmp_path):
    (other := tmp_path / "other.dxf").write_bytes(as_dxf(floor(4)).data)
    document = ezdxf.new(units=6)
    document.add_xref_def(str(other), "OTHER")
    document.modelspace().add_blockref("OTHER", (0, 0))
    document.modelspace().add_lwpolyline([(0, 0), (4, 0), (4, 5), (0, 5)], close=True)
    reading = read(saved(document))
    assert [item.area for item in reading.project.items] == [20]
    assert says(reading, 'Did not open "OTHER"')
    (other := tmp_path / "other.svg").write_bytes(as_svg(floor(4)).data)
    linking = f'<svg><use href="{other.as_uri()}#a"/><image href="{other.as_uri()}"/></svg>'
    assert not svg.read(Upload("a.svg", linking.encode()))[0].strokes
    with pytest.raises(InputError, match="defines entities"):
        read(
            Upload("a.svg", f'<!DOCTYPE svg [<!ENTITY e SYSTEM "{other.as_uri()}">]><svg>&e;</svg>'.encode())
        )


def test_copies_in_an_svg_are_counted(monkeypatch):
    monkeypatch.setattr(svg, "MAX_STROKES", 1_000)
    groups = "".join(f'<g id="g{n + 1}"><use href="#g{n}"/><use href="#g{n}"/></g>' for n in range(25))
    with pytest.raises(InputError, match="shapes are over the limit"):
        read(Upload("a.svg", f'<svg><g id="g0"/>{groups}</svg>'.encode()))
    with pytest.raises(InputError, match="copy of itself"):
        read(Upload("a.svg", b'<svg><g id="a"><use href="#a"/></g></svg>'))


@pytest.mark.slow
def test_all_steps_of_a_reading_share_one_limit_and_report_their_progress(monkeypatch):
    steps = []
    with confined.one_reading(lambda done, step: steps.append((done, step))):
        confined.confined(confined.report, 0.5, "Half")
        later = time.monotonic() + limits.MAX_READER_SECONDS
        monkeypatch.setattr(confined, "time", SimpleNamespace(monotonic=lambda: later))
        with pytest.raises(InputError, match="takes over the limit of 120 s"):
            confined.confined(time.sleep, 60)
    assert steps == [(0.5, "Half")]


def test_a_tangle_of_lines_is_no_wall():
    rng = random.Random(0)
    lines = "".join(
        f'<line y1="{rng.random()}" x2="1" y2="{rng.random()}" stroke="red"/>' for _ in range(900)
    )
    with pytest.raises(InputError, match="too many lines cross"):
        read(Upload("a.svg", f"<svg>{lines}</svg>".encode()))


@pytest.mark.slow
def test_a_pdf_that_unpacks_beyond_the_cap_on_memory_is_refused_confined(monkeypatch):
    monkeypatch.setattr(limits, "MAX_READER_BYTES", 300_000_000)
    monkeypatch.setattr(limits, "MAX_READER_SECONDS", 30)
    stream = zlib.compress(b"0 0 m 9 9 l S\n" * 4_000_000, 1).decode("latin-1")
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 9 9] /Contents 4 0 R >>",
        f"<< /Length {len(stream)} /Filter /FlateDecode >>\nstream\n{stream}\nendstream",
    ]
    with pytest.raises(InputError, match="over the limit"):
        read(Upload("a.pdf", pdf_of(objects)))
