"""Regenerate the tables and the figure of docs/results.md.

    python -m scripts.results [--only PART ...] [--replan] [--retune] [--i210 FILE] [--twin FILE]

Finished runs are kept under --out, so the same command resumes. Plans and tuned baselines
are read from configs, unless they are missing there or --replan or --retune is given.
"""

import argparse
from pathlib import Path

from scripts.results import (
    ahead,
    banks,
    carry_over,
    known_roads,
    loop_tables,
    main_study,
    parts,
    plans,
    real_data,
    tables,
    twins,
)
from scripts.results.roads import ROOT
from scripts.results.stored import Afresh

PARTS = (
    *("year", "streets", "unseen", "ahead", "unseen-ahead", "parts", "banks", "i210"),
    *("twins", "carry-over", "real-data"),
)
PAGE, FIGURE = ROOT / "docs" / "results.md", ROOT / "docs" / "images" / "delay-by-demand.png"


def main() -> None:
    """Run the studies, and put their tables after the markers of the page."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--replan", action="store_true", help="plan afresh")
    parser.add_argument("--retune", action="store_true", help="tune and plan afresh")
    parser.add_argument("--i210", type=Path, help="the I-210 model's settings file")
    parser.add_argument(
        "--twin", type=Path, help="a .sumocfg, beside its look-alikes and sites.csv"
    )
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "results")
    given = parser.parse_args()
    out, year = given.out, given.out / "year"
    afresh = Afresh(plans=given.replan or given.retune, baselines=given.retune)
    if "year" in given.only:
        found = {road: main_study.measure(road, year, afresh) for road in main_study.CLASSIC}
        made = {x.__name__: x(found) for x in (tables.delays, tables.changes, tables.costs)}
        tables.update(PAGE, **made)
        tables.save_demand_figure(found, FIGURE)
    if "streets" in given.only:
        tables.update(PAGE, streets=tables.streets(*main_study.streets(year)))
    if "unseen" in given.only:
        planned = {number: plans.measure(number, out) for number in plans.unseen_roads()}
        tables.update(PAGE, unseen=tables.unseen(planned))
    if "ahead" in given.only:
        far = {x: ahead.measure(x, out, afresh) for x in ahead.CONDITIONS}
        tables.update(PAGE, ahead=tables.ahead(far))
    if "unseen-ahead" in given.only:
        further = {number: ahead.measure_unseen(number, out) for number in ahead.UNSEEN}
        tables.update(PAGE, unseen_ahead=tables.unseen_ahead(further))
    if "banks" in given.only:
        for name in banks.BANKS:
            banks.make(name, out / "banks")
        tables.update(PAGE.with_name("statistics.md"), banks=banks.table())
    if "parts" in given.only:
        tables.update(PAGE, parts=tables.parts(parts.measure(out)))
    if "i210" in given.only and given.i210:
        tables.update(PAGE, i210=tables.i210(parts.i210(given.i210, out)))
    if "twins" in given.only and given.twin:
        tables.update(PAGE, twins=loop_tables.twins(twins.measure(given.twin, out / "twins")))
    if "carry-over" in given.only:
        carried = {name: carry_over.measure(name, out / "known") for name in known_roads.NAMES}
        tables.update(PAGE, carry_over=loop_tables.carry_over(carried))
    if "real-data" in given.only and given.i210:
        checked = real_data.measure(given.i210.parent, out / "real-data")
        tables.update(PAGE, real_data=loop_tables.real_data(checked))


if __name__ == "__main__":
    main()
