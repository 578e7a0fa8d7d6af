"""Whether a scenario's drivers were checked against the road, and which others fit it as well."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from pydantic import TypeAdapter, ValidationError

from sumo_eb.config.load import MATCH_TABLE, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.estimation.statistics import LEVEL, estimate
from sumo_eb.records.validation import VALIDATION_FILE, has_speeds, read_validation
from sumo_eb.study.cases import Case
from sumo_eb.study.execution.fingerprint import drivers_digest
from sumo_eb.study.matching.saving import match_table
from sumo_eb.study.plan.record import DriverBasis, DriverSet

Types = dict[str, dict[str, float]]
_CHANGED = "the scenario's files or its vehicle types were changed"


@dataclass(frozen=True)
class KnownDrivers:
    """What is known of the drivers before any run."""

    record: DriverBasis
    others: Sequence[Types] = ()
    """Those that fit as well as the scenario's own."""

    def settings(self) -> list[Mapping[str, object]]:
        """Return the settings of each set, the scenario's own first."""
        return [{}, *({"traffic.types": types} for types in self.others)]

    def with_savings(
        self, cases: Sequence[Case], numbers: Sequence[int], savings_veh_h: Sequence[float]
    ) -> DriverBasis:
        """Return the record with each set's saving, given the number of each case's set.

        Each saving is first freed of what its kind of day adds, so that sets can be compared.
        """
        if not self.others:
            return self.record
        by_day, by_set = defaultdict(list), defaultdict(list)
        for case, saving_veh_h in zip(cases, savings_veh_h, strict=True):
            by_day[case.day].append(saving_veh_h)
        weights = {case.day: case.day_weight for case in cases}
        means_veh_h = {day: fmean(own) for day, own in by_day.items()}
        mean_veh_h = fmean(means_veh_h.values(), weights.values())
        for case, number, saving_veh_h in zip(cases, numbers, savings_veh_h, strict=True):
            by_set[number].append(saving_veh_h - means_veh_h[case.day] + mean_veh_h)
        types = [{}, *self.others]
        sets = (DriverSet(types[x], len(own), estimate(own)) for x, own in sorted(by_set.items()))
        differ = _differ(list(by_set.values()), len(by_day))
        return replace(self.record, sets=tuple(sets), sets_differ=differ)


def known_drivers(scenario: Scenario, validation: Path | None) -> KnownDrivers:
    """Read the folder of a `validation`, and the table that a `matched.toml` has."""
    table, digest = match_table(scenario), drivers_digest(scenario)
    record, others = DriverBasis(), list[Types]()
    if table and table.get("files_digest") != digest:
        record = DriverBasis(lapsed=f"{_CHANGED} after the match")
    elif table and table.get("has_speeds") is False:
        record = DriverBasis(lapsed="the data of the match had no speeds")
    elif table:
        agrees = table.get("agrees")
        record = DriverBasis("match", agrees if isinstance(agrees, bool) else None)
        others = _other_drivers(scenario, table.get("drivers", []))
        with suppress(InputError):  # The words are a bonus, and the file may have been left behind.
            record = _validated(scenario.path.parent, digest)
    if validation is not None:
        record = _validated(validation, digest)
    return KnownDrivers(record, others)


def _validated(given: Path, digest: str) -> DriverBasis:
    folder = given.parent if given.name == VALIDATION_FILE else given
    if not (folder / VALIDATION_FILE).is_file():
        raise InputError(f"{given}: it holds no validation; give the --out of `sumo-eb validate`")
    found, _ = read_validation(folder)
    if found.files_digest != digest:
        raise InputError(f"{given}: it is of another scenario, or {_CHANGED} after it")
    if not has_speeds(found):
        return DriverBasis(lapsed="the data of the validation had no speeds")
    return DriverBasis("match" if found.match else "validate", found.agrees, found.verdict)


def _other_drivers(scenario: Scenario, given: object) -> list[Types]:
    place = f"{scenario.path}: {MATCH_TABLE}.drivers"
    try:
        others = TypeAdapter(list[Types]).validate_python(given)
        for types in others:
            with_overrides(scenario, {"traffic.types": types})
    except ValidationError:
        raise InputError(f"{place}: each needs a table of numbers for each vehicle type") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return others


def _differ(groups: Sequence[Sequence[float]], days: int) -> bool | None:
    """An analysis of variance, of values from which the means of so many days were taken out."""
    from scipy.special import fdtrc

    values = [value for group in groups for value in group]
    between, within = len(groups) - 1, len(values) - len(groups) - days + 1
    if min(between, within) < 1:
        return None
    mean = fmean(values)
    apart = sum(len(group) * (fmean(group) - mean) ** 2 for group in groups)
    chance = sum((value - mean) ** 2 for value in values) - apart
    if chance <= 0:
        return apart > 0
    return bool(fdtrc(between, within, apart / between / (chance / within)) < 1 - LEVEL)
