import base64
import re

import numpy as np
import pytest
from lxml import etree, html

from sumo_eb import load_scenario, run
from sumo_eb.cli import main
from sumo_eb.records.run import IntervalRow
from sumo_eb.report.page import Caution, Page, PageSection
from sumo_eb.report.run import run_page
from sumo_eb.report.series_plots import Series
from tests.support.studies import rows, sumo_scenario

pytestmark = pytest.mark.sumo

ODD_RAMP, ODD_LINK = "-1#2", "$x^$"
ODD_LABEL = r"_a&b<c>$\bad$"


def page_of(folder):
    return html.fromstring((folder / "report.html").read_text("utf-8"))


def drawn_texts(figure):
    """Matplotlib keeps each text as a comment beside its outlines."""
    return [
        html.fromstring(f"<p>{c.text}</p>").text for c in etree.parse(figure).iter(etree.Comment)
    ]


@pytest.mark.images
def test_the_demo_ends_with_a_whole_offline_report(tmp_path, capsys):
    arguments = ["--seeds", "1-2", "--end", "200", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["demo", *arguments]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == f"Report: {tmp_path / 'report.html'}"
    page = page_of(tmp_path)
    assert "does not clearly differ from" in page.body[1].text_content()
    delays_s = [float(row["mean_delay_s"]) for row in rows(tmp_path / "runs.csv")]
    shown = [row[1].text.split(" ± ")[0] for row in page.xpath("(//tbody)[1]/tr")]
    assert shown == [f"{mean:.1f}" for mean in np.reshape(delays_s, (2, 2)).mean(axis=1)]

    assert not page.xpath("//script | //link | //*[@href]")
    names = ("delay", "delay-and-wait", "differences", "speeds", "ramps", "map", "needs")
    for name, source in zip(names, page.xpath("//@src"), strict=True):
        svg = tmp_path / "figures" / f"{name}.svg"
        assert (
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")) == svg.read_bytes()
        )
        assert svg.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert not page.xpath("//table[.//th='Observed (%)']")  # No meter has come on.
    assert ["control.conditions", *["field"] * 2] in [
        [c.text for c in r] for r in page.xpath("//tr")
    ]
    with_maps = [
        p for p in tmp_path.glob("runs/*/detail.json") if "cell_edges_m" in p.read_text("utf-8")
    ]
    assert len(with_maps) == 4 and "as the mean of 2 runs" in page.text_content()


@pytest.mark.images
def test_odd_ids_stay_text_and_overrides_are_reported(tmp_path):
    path = sumo_scenario(tmp_path / "in")
    for file in (*path.parent.glob("*.net.xml"), *path.parent.glob("*.rou.xml")):
        text = file.read_text("utf-8")
        for old, new in (("ra", ODD_RAMP), ("mg", ODD_LINK)):
            text = re.sub(rf'(?<=[" ]){old}(?=[" _])', new, text)
        file.write_text(text, "utf-8")
    settings = tmp_path / "tight.toml"
    settings.write_text("control.max_queue_veh = 2\npolicy.fixed.rate_veh_h = 200\n", "utf-8")
    out = tmp_path / "out"
    arguments = ["--policies", f"{ODD_LABEL}={settings}", "--seeds", "1", "--out", str(out)]
    assert main(["compare", str(path), *arguments]) == 0
    page = page_of(out)
    assert {ODD_RAMP, ODD_LINK, ODD_LABEL} <= set(page.xpath("//td/text()"))
    assert "one seed gives no interval" in page.body[1].text_content()
    caution = page.find_class("caution")[0].text_content()
    assert f"{ODD_LABEL}: an operating rule overrode" in caution and ODD_RAMP in caution
    assert any("a&b<c>" in text for text in drawn_texts(out / "figures" / "ramps.svg"))
    assert rows(out / "runs.csv")[0][f"ramp_delay_s:{ODD_RAMP}"]


def test_a_single_run_reports_its_own_figures(tmp_path):
    scenario = load_scenario(sumo_scenario(tmp_path / "in"))
    summary = run(scenario, "alinea", out=tmp_path / "out", detail=True).summary
    run_page(tmp_path / "out").write(tmp_path / "out")
    verdict = page_of(tmp_path / "out").body[1].text_content()
    assert f"{summary.mean_delay_s:.1f} s over {summary.vehicles.due} vehicles" in verdict
    drawn = {path.stem for path in (tmp_path / "out" / "figures").iterdir()}
    assert drawn == {"speeds", "ramps", "flows", "map", "needs"}


def test_a_command_is_set_as_code_and_a_warning_ends_as_a_sentence():
    cautions = Caution(["the queue of ramp '`a`<b>' spilled", "It rained."])
    brief = Page("", ["See `sumo-eb plan` & more."], [PageSection("", [cautions])]).brief_html()
    page = html.fromstring(brief)
    assert page.xpath("//code/text()") == ["sumo-eb plan"]
    assert [line.text_content() for line in page.xpath("//p")[1:]] == [
        "See sumo-eb plan & more.",
        "the queue of ramp '`a`<b>' spilled.",
        "It rained.",
    ]


def test_smoothing_is_a_centred_mean_that_skips_empty_intervals():
    flows = [10.0, 20.0, None, 40.0, 50.0, 60.0, 70.0]
    series = Series(
        IntervalRow(60.0 * i, "link", "a", flow_pce_h=f) for i, f in enumerate(flows, 1)
    )
    expected = [15, 70 / 3, np.nan, 42.5, 55, 55, 60]
    assert series.smooth("link", "a", "flow_pce_h")[1] == pytest.approx(expected, nan_ok=True)
