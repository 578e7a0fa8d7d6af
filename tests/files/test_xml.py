import gzip

import pytest

from sumo_eb.errors import InputError
from sumo_eb.files.xml import iter_elements, parse_xml

READERS = [
    lambda path: [(e.get("id"), e.text) for e in parse_xml(path).iter("b")],
    lambda path: [(e.get("id"), e.text) for e in iter_elements(path, "b")],
]
pytestmark = pytest.mark.parametrize("read", READERS, ids=["whole", "streamed"])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_encodings_and_gzip(tmp_path, read, encoding, pack):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\r\n<a><!-- c --><b id="é"/><b id="2"/></a>'
    path = tmp_path / "é %20.xml"
    path.write_bytes(pack(text.encode(encoding)))
    assert read(path) == [("é", None), ("2", None)]


def test_an_external_entity_is_not_resolved(tmp_path, read):
    (tmp_path / "other.txt").write_text("private")
    entity = f'<!ENTITY x SYSTEM "{(tmp_path / "other.txt").as_uri()}">'
    (tmp_path / "a.xml").write_text(f"<!DOCTYPE a [{entity}]><a><b>&x;</b></a>")
    with pytest.raises(InputError, match="Entity 'x'"):
        read(tmp_path / "a.xml")


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "<a><b id='1'/>",
        f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a><b id="&e12;"/></a>',
    ],
    ids=["empty", "cut", "swelling"],
)
def test_broken_files_are_refused(tmp_path, read, text):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=r"a\.xml: not valid XML"):
        read(tmp_path / "a.xml")
