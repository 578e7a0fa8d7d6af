"""A comparison for each value of some settings."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import find_setting, leaves
from sumo_eb.config.layers import override_layer
from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import InputError
from sumo_eb.files.toml import toml_value
from sumo_eb.study.compare.comparison import Comparison, traffic_text
from sumo_eb.study.compare.measures import DELAY, TRAVEL, Measure
from sumo_eb.study.execution.outcomes import Cell, Outcome
from sumo_eb.study.variants import Variant

Vary = Mapping[str, Iterable[Any]] | Iterable[str] | str
"""The values of each setting, or texts such as "gamma=2,4,8"."""

_VALUE = re.compile(r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|\([^)]*\)|[^,])+""")


class Sweep:
    """The result of `compare` with `vary`. Policies are compared within a cell, never across."""

    def __init__(self, outcomes: Sequence[Outcome], earlier: Path | None = None) -> None:
        self.outcomes, self.earlier = tuple(outcomes), earlier
        self.failures = tuple(outcome for outcome in outcomes if outcome.summary is None)
        self.keys = tuple(key for key, _ in outcomes[0].cell)
        """The settings that vary, as they were typed."""
        by_cell: dict[tuple[Any, ...], list[Outcome]] = {}
        for outcome in outcomes:
            by_cell.setdefault(tuple(value for _, value in outcome.cell), []).append(outcome)
        self.cells = {values: Comparison(runs) for values, runs in by_cell.items()}
        """The comparison in each cell, by its value of each key."""

    @property
    def judged_by(self) -> Measure:
        """Mean delay; but travel time if routes differ between policies in any cell."""
        return TRAVEL if any(x.judged_by == TRAVEL for x in self.cells.values()) else DELAY

    @property
    def traffic(self) -> str:
        """What a heading says of the traffic that all cells have."""
        return traffic_text(self.outcomes)

    def name(self, values: Sequence[Any]) -> str:
        """Return, for instance, "gamma = 4, weather = rain" for the last keys' values."""
        return cell_text(tuple(zip(self.keys[len(self.keys) - len(values) :], values, strict=True)))

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield the rows of `sweep.csv`: each policy in each cell, against the first policy."""
        measure = self.judged_by
        for values, cell in self.cells.items():
            for label in cell.summaries:
                mean, first = cell.mean(label, measure), next(iter(cell.summaries))
                gap = cell.difference(label, first, measure) if label != first else None
                assert mean
                yield {
                    **dict(zip(self.keys, values, strict=True)),
                    **{"policy": label, measure.key: mean.mean, "ci95": mean.half_width},
                    "reference": gap and first,
                    "difference": gap and gap.estimate.mean,
                    "difference_ci95": gap and gap.estimate.half_width,
                    "finding": gap and gap.finding,
                }


def value_text(value: Any) -> str:
    """Return a setting's value as people read it."""
    if isinstance(value, float | str):
        return value if isinstance(value, str) else f"{value:.12g}"
    return "none" if value is None else toml_value(value)


def cell_text(cell: Cell) -> str:
    """Return a cell's settings as people read them."""
    return ", ".join(f"{key} = {value_text(value)}" for key, value in cell)


def axes_of(vary: Vary | None) -> dict[str, list[Any]]:
    """Return the values of each key, typed as after `--set`."""
    if isinstance(vary, Mapping):
        given = list(vary.items())
    else:
        given = [_split(text) for text in ([vary] if isinstance(vary, str) else vary or ())]
    axes, places = {}, set()
    for key, values in given:
        try:
            place = find_setting(key)
            if place == ("control", "policy"):
                raise InputError("name the policies with --policies")
            if place in places:
                raise InputError("this setting is varied twice")
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise InputError("give a list of values")
            axes[key] = typed = [_typed(key, value) for value in values]
            if not typed or len(set(typed)) < len(typed):
                raise InputError("give one or more values, each once")
        except InputError as error:
            raise InputError(f"--vary {key}: {error}") from None
        places.add(place)
    return axes


def count_cells(axes: Mapping[str, Sequence[Any]]) -> int:
    """Return the number of cells, without making them."""
    return math.prod(map(len, axes.values()))


def cells_of(axes: Mapping[str, Sequence[Any]]) -> list[Cell]:
    """Return every combination of values. Without any key, there is one empty cell."""
    return [tuple(zip(axes, values, strict=True)) for values in product(*axes.values())]


def in_cell(
    scenario: Scenario, variants: Sequence[Variant], days: Sequence[Day], cell: Cell
) -> tuple[Scenario, list[Variant]]:
    """Return the scenario and the variants in a cell, whose values go before a variant's own."""
    places = {find_setting(key): key for key, _ in cell}
    changed = with_overrides(scenario, dict(cell))
    policies = {variant.apply(scenario).settings.control.policy for variant in variants}
    for place, key in places.items():
        if place[0] == "policy" and place[1] not in policies:
            raise InputError(f"{key} would change nothing, as {place[1]} is not among the policies")
    for day in days:
        for place, _ in leaves(day.traffic.model_dump(exclude_unset=True), ("traffic",)):
            if place in places and place[-1] != "demand":  # Factors on demand multiply.
                raise InputError(f"the year's day {day.name!r} sets {places[place]} too")
    return changed, [
        replace(x, settings={k: v for k, v in x.settings.items() if find_setting(k) not in places})
        for x in variants
    ]


def _split(text: str) -> tuple[str, list[str]]:
    key, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"--vary {text}: write KEY=A,B,C, as in gamma=2,4,8")
    return key.strip(), [value.strip() for value in _VALUE.findall(values) if value.strip()]


def _typed(key: str, value: Any) -> Any:
    if isinstance(value, str):
        for _, read in leaves(override_layer(f"{key}={value}").values):
            value = read
    value = value.tolist() if hasattr(value, "tolist") else value
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, int | float | str | Path | None) for part in parts):
        raise InputError(f"{value!r} is no value of a single setting")
    return (
        str(value)
        if isinstance(value, Path)
        else tuple(value)
        if isinstance(value, list)
        else value
    )
