import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_eb.errors import InputError
from sumo_eb.files.toml import read_toml, toml_key, toml_value

VALUES = st.recursive(
    st.text() | st.booleans() | st.integers() | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@given(st.text(), VALUES)
def test_any_key_and_value_come_back_unchanged(key, value):
    assert tomllib.loads(f"{toml_key(key)} = {toml_value(value)}") == {key: value}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gamma = 3,5", "decimal point"),
        ("co2 = True", "lower case"),
        ("end_s = 7:00:00", "clock time in quotes"),
        ("policy = alinea", "text in quotes"),
        ("policy = “alinea”", "straight quotes"),
        ('sumocfg = "C:\\Users\\a.sumocfg"', "with / or in single quotes"),
        ("[links.a#1]", "id in quotes"),
        ("gamma: 3", "key = value"),
    ],
)
def test_a_mistyped_line_is_shown_with_its_remedy(tmp_path, line, cause):
    (tmp_path / "a.toml").write_text(f"format = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{cause}") as caught:
        read_toml(tmp_path / "a.toml")
    assert line in str(caught.value)
