"""The map that `inspect` draws."""

import re
from itertools import combinations
from pathlib import Path

import pytest

from sumo_eb.cli import main
from sumo_eb.report.drawing import draw
from sumo_eb.report.labels import Label, place_labels
from sumo_eb.sumo.discovery.discover import discover
from sumo_eb.sumo.measures.detail import road_map
from tests.support.networks import merge_network

NETWORKS = Path(__file__).parents[2] / "networks"


def texts(sumocfg, svg):
    """Matplotlib draws text as outlines, each after a comment that holds it."""
    assert main(["inspect", str(sumocfg), "--map", str(svg)]) == 0
    return re.findall(r"<!-- (.*?) -->", svg.read_text(encoding="utf-8"))


@pytest.mark.sumo
@pytest.mark.images
def test_a_short_road_is_one_drawing_and_a_long_one_has_a_panel_for_each_merge(tmp_path):
    short = texts(NETWORKS / "merge" / "krauss.sumocfg", tmp_path / "short.svg")
    assert {"ra", "mg", "approach", "watch", "meter", "station", "bottleneck"} <= set(short)
    long = texts(NETWORKS / "corridor" / "corridor.sumocfg", tmp_path / "new" / "long.SVG")
    assert [text for text in long if re.match(r"\d\. ", text)] == ["1. on1", "2. on2", "3. on3"]
    assert long.count("approach") == 3


@pytest.mark.sumo
def test_marks_lie_where_they_were_built(tmp_path):
    """The acceleration lane runs from x = 800 to 1050 m, and the signal stands at 667 m."""
    layout = discover(merge_network(tmp_path, options=["--offset.disable-normalization"]))
    x_m = {marker.id: marker.point[0] for marker in road_map(layout).markers}
    assert x_m["ra"] == pytest.approx(667, abs=5)
    assert x_m["count:mg"] == pytest.approx(1150, abs=10)


def test_a_name_that_is_no_image_is_refused(tmp_path, capsys):
    sumocfg = NETWORKS / "merge" / "krauss.sumocfg"
    assert main(["inspect", str(sumocfg), "--map", str(tmp_path / "net.xml")]) == 2
    assert ".png, .svg or .pdf" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_names_at_one_point_do_not_cover_each_other():
    def fill(figure):
        panel = figure.subplots()
        labels = [Label(f"a long ramp name {n}", 0.5 + 0.5j, "k") for n in range(4)]
        place_labels(figure, {panel: labels}, 6.5)

    boxes = [text.get_window_extent() for text in draw(fill, 2.0).axes[0].texts if text.get_text()]
    assert len(boxes) == 4 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
