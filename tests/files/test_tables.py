import contextlib
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_eb.errors import InputError
from sumo_eb.files.rows import read_table


@pytest.fixture(scope="module")
def table_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_table(path, ["time"])

    return read


@given(
    rows=st.lists(st.tuples(st.integers(0, 86_399), st.integers(-(10**8), 10**8)), min_size=1),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Counts by time, café road\n\n", "sep=;\n", "# exported\n"]),
    spelling=st.sampled_from([str.lower, str.upper, " {} ".format]),
    clock=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_every_way_of_saving_gives_the_same_values(
    table_of, rows, delimiter, marks, encoding, title, spelling, clock, quoting
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerow([spelling("time"), spelling("flow"), ""])
    for time, cents in rows:
        number = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        hms = f"{time // 3600}:{time // 60 % 60:02}:{time % 60:02}"
        writer.writerows([[hms if clock else time, number, ""], ["", "", ""]])
    table = table_of(title + text.getvalue(), encoding)
    assert table.times(table.require("time")) == [time for time, _ in rows]
    assert table.numbers(table.require("flow")) == [cents / 100 for _, cents in rows]


@given(st.binary(max_size=60) | st.text('time,;\t"\n\r 019.:-/e', max_size=60))
def test_any_content_is_read_or_refused(table_of, tail):
    with contextlib.suppress(InputError):
        table = table_of(b"time,flow\n" + (tail if isinstance(tail, bytes) else tail.encode()))
        assert len(table.times(0)) == len(table.numbers(1)) == len(table.lines)


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["2024-03-01 23:59:59.5", "2024-03-02T00:00:01Z"], [86399.5, 86401]),
        (["01.03.2024 23:00", "02.03.2024 01:00"], [82800, 90000]),
        (["3/1/2024 7:00:00 AM", "3/1/2024 1:00:00 PM"], [25200, 46800]),
        (["3/12/2024 23:00", "3/13/2024 1:00"], [82800, 90000]),
        (["2024-03-31T01:59:00+01:00", "2024-03-31T03:01:00+02:00"], [7140, 7260]),
    ],
)
def test_dates_count_from_the_first_midnight(table_of, stamps, seconds):
    assert table_of("time,x\n" + "".join(f"{stamp},1\n" for stamp in stamps)).times(0) == seconds


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("tiem,flow\n1,2\n", "no header row with 'time'.*is it 'tiem'"),
        ("time,flow\n", "no rows"),
        ("time,flwo\n1,2\n", "no column 'flow'.*is it 'flwo'"),
        ("time,flow,Flow\n1,2,3\n", "more than one column"),
        ("time,flow\n1,2\n\n2,abc\n", "line 4: flow: 'abc' is not a number"),
        ("time,flow\n1,nan\n", "not a number"),
        ("time,flow\n1,1e999\n", "not a number"),
        ("time,flow\n1\n", "line 2: flow: the value is missing"),
        ("time,flow\n1,2,5\n", "line 2: more cells.*decimal commas"),
        ("time;flow\n1;1.200\n", "may be 1200 or 1.2"),
        ('time,flow\n1,"1,200"\n', "may be 1200 or 1.2"),
        ("time;flow\n1;1,5\n2;2.5\n", "line 3.*does not use ','"),
        ("time,flow\n1/2/2024 7:00,1\n2/2/2024 7:00,1\n", "day or the month first"),
    ],
)
def test_faults_name_their_place_and_cause(table_of, content, cause):
    with pytest.raises(InputError, match=cause):
        table = table_of(content)
        table.times(0), table.numbers(table.require("flow"))
