"""A file is told by its content. One that is not read is refused, wherever it is offered."""

import gzip
import pickle

import pytest

from cfd_core import InputError
from cfd_core.formats.allocation import read_allocation
from cfd_core.formats.load import format_of, read, read_values
from cfd_core.formats.reading import Upload
from cfd_core.formats.signatures import COMPOUND
from cfd_core.formats.tables import joining
from tests.formats.tables.samples import floor
from tests.maps import zipped

UNREAD = {
    "a text document": zipped({"word/document.xml": b""}),
    "an OpenDocument text": zipped(
        {"mimetype": b"application/vnd.oasis.opendocument.text", "content.xml": b""}
    ),
    "a document of Numbers": zipped({"Index/Document.iwa": b""}),
    "an Esri geodatabase": zipped({"a.gdb/a01.gdbtable": b""}),
    "a Revit model": COMPOUND + "BasicFileInfo".encode("utf-16-le"),
    "a document with a password": COMPOUND + "EncryptedPackage".encode("utf-16-le"),
    "a packed file": gzip.compress(b"a,b", mtime=0),
    "a Python pickle": pickle.dumps([1]),
    "a picture": b"II*\0 a scan",
    "a PostScript drawing": b"%!PS-Adobe-3.0\n0 0 moveto\n",
    "a 3D model": b"ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\n",
    "a DIMACS graph": b"c small\np edge 2 1\ne 1 2\n",
    "a GPS track": '<?xml version="1.0"?>\n<!-- walk --><gpx version="1.1"/>'.encode("utf-16"),
    "a workbook in Excel's XML": b'<?xml version="1.0"?><?mso-application progid="x"?><Workbook a="b"/>',
    "a web page": b"<html><table><tr><td>a</td></tr></table></html>",
}
PLANS = {
    "a DXF drawing": b"999\r\nby hand\r\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n",
    "a DWG drawing": b"AC1032\0\0\0",
    "an IFC model": b"\xef\xbb\xbfISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));",
    "an SVG drawing": b'<?xml version="1.0"?><!DOCTYPE svg PUBLIC "a" "b"><svg width="1"/>',
    "a PDF": b"%PDF-1.7\n",
    "a map of OpenStreetMap": b"<osm version='0.6'/>",
    "a GML map": b'<a:FeatureCollection xmlns:a="http://www.opengis.net/gml/3.2"/>',
}
AS_TABLE = (read_values, read_allocation, joining.join)


@pytest.mark.parametrize("what", UNREAD)
def test_a_file_that_is_not_read_is_refused(what):
    for name in ("rooms.csv", "rooms"):
        upload = Upload(name, UNREAD[what])
        with pytest.raises(InputError, match=f"^{name}: "):
            read(upload)
        for reader in AS_TABLE:
            with pytest.raises(InputError, match=f"^{name}: "):
                reader(floor(), upload)


@pytest.mark.parametrize("name", ["a.net", "a.txt", "a"])
@pytest.mark.parametrize("start", ["*Vertices 2", '% two\n*Network n\n*vertices 2\n1 "a" 0 0\n2 "b" 1 1'])
def test_a_pajek_graph_is_not_taken_for_a_list_of_links(name, start):
    with pytest.raises(InputError, match="this is a Pajek graph"):
        read(Upload(name, f"{start}\n*Edges\n1 2\n".encode()))


@pytest.mark.parametrize("what", PLANS)
def test_a_plan_is_no_table(what):
    upload = Upload("rooms.txt", PLANS[what])
    assert format_of(upload) == "shapes"
    for reader in AS_TABLE:
        # In place of values, a map may be one of rates.
        as_rates = what == "a GML map" and reader is read_values
        reason = "^rooms.txt: there is no usable polygon" if as_rates else f"this is {what}, not a table"
        with pytest.raises(InputError, match=reason):
            reader(floor(), upload)


@pytest.mark.parametrize(
    "text",
    [
        "Dear all,\nthe plan is attached.\nRegards\nthe office\n",
        "name: wing\nrooms: 12\nfloors: 2\n",
        "[main]\nwidth = 3\nheight = 4\n",
        "BEGIN(1,2);\nLINE(3,4);\nEND(5,6);\n",
    ],
)
def test_other_text_under_an_unknown_name_is_not_taken_for_links(text):
    with pytest.raises(InputError, match="no table, graph or plan of a known kind"):
        read(Upload("notes.abc", text.encode()))


@pytest.mark.parametrize(
    "text", ["a b\nb c\n", "% sym\n1 2 1\n2 3 1\n", "room;area\na;1\nb;2\nc;3", "<b>,x\nx,y"]
)
def test_a_table_under_an_unknown_name_is_read(text):
    assert len(read(Upload("out.graph", text.encode())).project.items) == 3
