"""Input past a limit is refused before it fills the memory, and input within it is read."""

import gzip
import tomllib

import pytest

from sumo_eb.cli import main
from sumo_eb.errors import InputError
from sumo_eb.files import limits, source, toml
from sumo_eb.files.source import may_mention
from sumo_eb.files.toml import read_toml
from sumo_eb.files.xml import iter_elements, parse_xml

NESTINGS = {
    "bare": lambda n: ".".join(["a"] * n) + " = 1",
    "quoted": lambda n: ".".join(['"a\\"#"'] * n) + " = 1",
    "literal": lambda n: ".".join(["'a\\'"] * n) + " = 1",
    "empty": lambda n: ".".join(['""'] * n) + " = 1",
    "spaced": lambda n: " .\t".join(["a"] * n) + " = 1",
    "table": lambda n: "[ " + " . ".join(['"a"'] * (n - 1)) + " ]",
    "tables": lambda n: "[[" + ".".join(["'a'"] * (n - 2)) + "]]",
    "inline key": lambda n: "a = { b = 1, " + ".".join(["c"] * (n - 1)) + " = 1 }",
    "inline": lambda n: "a = " + "{ a = " * (n - 1) + "1" + " }" * (n - 1),
    "arrays": lambda n: "a = " + "[ ']', # ]\n" * (n - 1) + "]" * (n - 1),
}
BEFORE = 'x = """\n"\\"""\'""""\ny = \'\'\'"\\\'\'\' # it\'s "\n'


def written(tmp_path, content, name="a.xml"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


@pytest.mark.parametrize("nested", NESTINGS.values(), ids=NESTINGS)
def test_toml_nests_32_levels_in_any_way_and_no_more(tmp_path, monkeypatch, nested):
    assert read_toml(written(tmp_path, BEFORE + nested(32))) == tomllib.loads(BEFORE + nested(32))
    with pytest.raises(InputError, match="limit of 32 levels"):
        read_toml(written(tmp_path, BEFORE + nested(33)))
    monkeypatch.delattr(toml, "tomllib")
    with pytest.raises(InputError, match="limit of 32 levels"):
        read_toml(written(tmp_path, BEFORE + nested(30_000)))


@pytest.mark.parametrize("form", ['a = "{}"', "a = '''\n{}'''", "# {}", "'{}' = 1"])
def test_dots_and_brackets_in_text_are_no_nesting(tmp_path, form):
    text = form.format("a." * 99 + "[{" * 99)
    assert read_toml(written(tmp_path, text)) == tomllib.loads(text)


def test_each_part_of_a_key_counts_and_no_value_does(tmp_path, monkeypatch):
    monkeypatch.setattr(toml, "MAX_TOML_KEYS", 5)
    text = "[a.b]\nc.d = { e = [[0.5, 1.5], [2.5, 3.5]] }\n"
    assert read_toml(written(tmp_path, text)) == tomllib.loads(text)
    with pytest.raises(InputError, match="more keys than the limit of 5"):
        read_toml(written(tmp_path, text + "f = 1"))


@pytest.mark.parametrize(
    "read",
    [parse_xml, lambda path: list(iter_elements(path, "b")), lambda path: may_mention(path, b"b")],
)
def test_a_gzipped_file_of_sheer_repeats_is_refused(tmp_path, monkeypatch, read):
    monkeypatch.setattr(source, "_HARMLESS_BYTES", 2**16)
    path = written(tmp_path, gzip.compress(b"<r>" + b"<a/>" * 2**22 + b"</r>"))
    with pytest.raises(InputError, match=r"a\.xml: .* limit of 500 times its size"):
        read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_of_a_streamed_file_counts_unpacked(tmp_path, pack):
    path = written(tmp_path, pack(b"<r>" + b"<a/>" * 2**16 + b"</r>"))
    assert sum(1 for _ in iter_elements(path, "a", max_gb=2**-11)) == 2**16
    with pytest.raises(InputError, match=r"larger than the limit of .* GB, unpacked"):
        list(iter_elements(path, "a", max_gb=2**-13))


@pytest.mark.parametrize(("name", "root"), [("a.sumocfg", "r"), ("a.xml", "sumoConfiguration")])
def test_a_configuration_has_a_limit_of_its_own(tmp_path, capsys, name, root):
    path = written(tmp_path, f"<{root}>{'<a/>' * 2**22}</{root}>", name)
    assert main(["inspect", str(path)]) == 2
    assert "limit of 16 MB for a configuration" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("MAX_WHOLE_XML_ITEMS", 201, "elements and attributes"), ("MAX_WHOLE_XML_BYTES", 1407, "MB")],
)
def test_limits_on_a_file_that_is_read_whole(tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    assert len(parse_xml(written(tmp_path, "<r>" + '<a id="1"></a>' * 100 + "</r>"))) == 100
    with pytest.raises(InputError, match=f"{cause}.* for XML that is read whole"):
        parse_xml(written(tmp_path, "<r>" + '<a id="1"></a>' * 101 + "</r>"))


def test_a_stream_keeps_the_wanted_element_whole_and_little_else(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ELEMENT_ITEMS", 70_000)
    many = "<a/>" * 50_000
    path = written(tmp_path, f"<r>{many}<i id='1'>{many}<b>{many}</b><b>{many}</b></i></r>")
    first = next(iter_elements(path, "b"))
    assert first.getparent().get("id") == "1"
    assert sum(1 for _ in first.getroottree().iter()) < 60_000
    assert [len(b) for b in iter_elements(path, "b")] == [50_000] * 2
    with pytest.raises(InputError, match=r"line 1: <i> holds more .* limit of 70,000"):
        list(iter_elements(path, "i"))


@pytest.mark.parametrize("read", [parse_xml, lambda path: list(iter_elements(path, "b"))])
def test_xml_nests_256_levels(tmp_path, read):
    read(written(tmp_path, "<a>" * 256 + "</a>" * 256))
    with pytest.raises(InputError, match="limit of 256 levels"):
        read(written(tmp_path, "<a>" * 300 + "</a>" * 300))
