"""What the script for the lowest versions installs."""

import pytest

from scripts.lowest_versions import ROOT, lowest_pins

PROJECT = """
[project]
dependencies = ["traci>=1.21,<1.29", "rich >= 13"]
optional-dependencies = { dask = ["dask[distributed]>=2024.8"], dev = ["ruff"] }
"""


def test_each_dependency_and_extra_is_pinned_to_its_lower_bound():
    assert lowest_pins(PROJECT) == ["traci==1.21", "rich==13", "dask[distributed]==2024.8"]


def test_a_dependency_needs_a_lower_bound_and_all_of_ours_have_one():
    with pytest.raises(SystemExit, match="'rich'"):
        lowest_pins(PROJECT.replace(" >= 13", ""))
    assert len(lowest_pins((ROOT / "pyproject.toml").read_text("utf-8"))) > 10
