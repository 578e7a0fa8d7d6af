import gzip

import pytest

import sumo_eb
from sumo_eb.cli import detector_data
from sumo_eb.cli import fit as command
from sumo_eb.files import limits
from tests.support.detectors import at, lines

REMARK = "x" * 600
TWO_MB = lines("time,count,remark", lambda n: f"{30 * n},10,{REMARK}", range(3600))


@pytest.mark.parametrize(
    "repeated",
    ["600,10\n", "".join(f"{30 * n},10\n" for n in range(500)), "time,count\n", ",\n"],
    ids=["one row", "a block", "the header", "empty rows"],
)
def test_a_file_of_repeats_is_refused_long_before_its_end(tmp_path, repeated):
    block = gzip.compress((repeated * (2**20 // len(repeated))).encode())
    path = tmp_path / "rows.csv.gz"
    path.write_bytes(gzip.compress(b"time,count\n0,10\n30,11\n") + block * 5 + b"damaged")
    with pytest.raises(sumo_eb.InputError, match=r"rows\.csv\.gz: nearly all .* are repeats"):
        sumo_eb.fit(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_is_on_the_unpacked_size(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_DETECTOR_GB", 1 / 1024)
    (tmp_path / "a").write_bytes(pack(TWO_MB.encode()))
    with pytest.raises(sumo_eb.InputError, match="larger than the limit"):
        sumo_eb.fit(tmp_path / "a")


def test_a_long_file_shows_its_progress_and_a_short_one_does_not(tmp_path, monkeypatch, capsys):
    (tmp_path / "short.csv").write_text(lines("time,count", lambda n: f"{at(n)},150"))
    (tmp_path / "long.csv").write_text(TWO_MB)
    monkeypatch.setattr(detector_data, "_QUIET_S", 3600)
    command.command([tmp_path / "short.csv"], as_json=True)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(detector_data, "_QUIET_S", 0)
    command.command([tmp_path / "long.csv"], as_json=True)
    shown = capsys.readouterr().err
    assert "2 MB read" in shown and "fitting station 1 of 1" in shown
