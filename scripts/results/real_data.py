"""The I-210 model against the one measured day that comes with it, before and after a match."""

from pathlib import Path

from sumo_eb import load_scenario, match, validate
from sumo_eb.records.validation import LoopAgreement

_PERIOD, _BEGIN_S, _RUNS = "14:30-16:00", 5400, 16
"""The period begins before the jams do. The scenario's second 0 is at 13:00."""


def measure(folder: Path, out: Path) -> dict[str, LoopAgreement]:
    """`folder` has the published model and its `Data`, and a table of sites."""
    model, data = folder / "I210.sumocfg.xml", sorted(folder.glob("Data/15min*.csv"))
    sites = folder / "sites.csv"
    # Its authors run it with collisions ignored.
    published, peak = (
        load_scenario(model, overrides=[f"sumo.options=--collision.action none --begin {begin_s}"])
        for begin_s in (0, _BEGIN_S)
    )
    given = {"sites": sites, "clock": "13:00", "period": _PERIOD}
    checked = validate(published, data, seeds=[1, 2], out=out / "published", **given)
    print(checked, flush=True)
    matched = match(peak, data, budget=_RUNS, out=out / "matched", announce=print, **given)
    print(matched, flush=True)
    assert matched.match
    return {"as published": checked, "begun at 14:30": matched.match.before, "matched": matched}
