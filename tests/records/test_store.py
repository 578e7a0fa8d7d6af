import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_eb.errors import InputError
from sumo_eb.records.run import IntervalRow
from sumo_eb.records.spread import gini
from sumo_eb.records.store import IntervalWriter, read_intervals, read_run


def test_intervals_come_back_with_their_ids(tmp_path):
    rows = [
        IntervalRow(30.0, "link", "-12#0", s=0.25, load_pce_h=0.0),
        IntervalRow(30.0, "stream", '=a,"b"', overridden=False, queue_veh=3.0),
    ]
    with IntervalWriter(tmp_path) as record:
        for row in rows:
            record(row)
    assert read_intervals(tmp_path) == rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"format": 9}', "newer"), ('{"format": 1}', "damaged at policy"), ("{", "not valid JSON")],
)
def test_a_summary_that_cannot_be_used_is_named(tmp_path, text, cause):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=rf"summary\.json: .*{cause}"):
        read_run(tmp_path)


@given(st.lists(st.floats(0.1, 1e4), min_size=2, max_size=8))
def test_gini_is_half_the_relative_mean_difference(values):
    differences = sum(abs(a - b) for a in values for b in values)
    assert gini(values) == pytest.approx(differences / (2 * len(values) * sum(values)), abs=1e-9)


def test_gini_without_delay_or_a_second_ramp():
    assert (gini([0, 0]), gini([5])) == (0, None)
