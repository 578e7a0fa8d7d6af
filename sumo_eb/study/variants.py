"""A policy under a label, with settings of its own: one contender in a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from sumo_eb.config.keys import leaves, spell
from sumo_eb.config.layers import absolute_path, make_layer
from sumo_eb.config.load import load_scenario, with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.config.write import settings_toml
from sumo_eb.errors import InputError
from sumo_eb.files.atomic import write_text
from sumo_eb.files.folders import seen_from
from sumo_eb.files.text import fold
from sumo_eb.files.toml import read_toml
from sumo_eb.policies.checked import refuse_without_detectors
from sumo_eb.policies.registry import AnyPolicy, holding, make_policy

OWN_TABLES = ("control", "policy", "links", "meters", "layout")
"""What contenders may differ in. The traffic and the way it is measured are common to all."""
EMPTY_WITHIN_S = 3600.0
"""How long the road may take to empty, once the demand has stopped at the scenario's end."""


@dataclass(frozen=True)
class Variant:
    """A policy with a label and with settings of its own, for `compare`.

    Attributes:
        label: Its name in tables and figures.
        policy: A name, a class or an object.
        settings: Values that hold for this variant alone. Their keys are as after `--set`.

    Example:
        >>> cautious = sumo_eb.Variant("γ = 8", "eb-lookahead", {"gamma": 8})
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg")
        >>> cautious.apply(road).settings.control.gamma
        8.0
    """

    label: str
    policy: AnyPolicy
    settings: Mapping[str, object] = field(default_factory=dict)

    def apply(self, scenario: Scenario) -> Scenario:
        """Return the scenario as this variant runs it, without other policies' parameters."""
        with holding(self.policy) as name:
            return self._apply(scenario, name)

    def _apply(self, scenario: Scenario, name: str) -> Scenario:
        changed = with_overrides(scenario, {**self.settings, "control.policy": name})
        settings = changed.settings
        if settings.control.conditions != scenario.settings.control.conditions:
            raise InputError(f"{self.label}: control.conditions must be the same for every policy")
        for table in type(settings).model_fields.keys() - OWN_TABLES:
            if getattr(settings, table) != getattr(scenario.settings, table):
                raise InputError(f"{self.label}: [{table}] must be the same for every policy")
        if not isinstance(self.policy, str | type) and settings.policy != scenario.settings.policy:
            raise InputError(f"{self.label}: an object takes no parameters; give its class")
        name = settings.control.policy
        parameters = settings.policy.get(name, {})
        policy = make_policy(name, parameters)
        if scenario.sumocfg is None:
            refuse_without_detectors(policy, name)
        kept = {name: parameters} if parameters else {}
        return replace(changed, settings=settings.model_copy(update={"policy": kept}))


def variant_from_file(label: str, file: Path, scenario: Scenario) -> Variant:
    """Return the policy that a settings file names, or gives parameters for, with its settings."""
    load_scenario(scenario.path, [file])  # Its errors name the file.
    tables = make_layer(str(file), read_toml(file), file.absolute().parent).values
    named = list(tables.get("policy", ()))
    default = named[0] if len(named) == 1 else scenario.settings.control.policy
    kept = {table: tables[table] for table in OWN_TABLES if table in tables}
    settings = {spell(place): value for place, value in leaves(kept)}
    settings.pop("control.conditions", None)  # Like the traffic, they are the study's.
    return Variant(label, settings.get("control.policy", default), settings)


def ignored_settings(file: Path, scenario: Scenario, policy: AnyPolicy) -> list[str]:
    """Return the keys in an entry's file that have no effect, and differ from the study's."""
    values, folder = read_toml(file), file.absolute().parent
    tables, own = make_layer(str(file), values, folder).values, scenario.settings.model_dump()
    places = (
        (place, value)
        for place, value in leaves({x: tables[x] for x in Settings.model_fields if x in tables})
        if place[0] not in OWN_TABLES or (place[0] == "policy" and place[1] != policy)
    )
    named = next((str(path) for key, path in values.items() if fold(key) == "sumocfg"), None)
    elsewhere = named and absolute_path(named, folder) != Path(scenario.sumocfg or "").resolve()
    ignored = [
        spell(place)
        for place, value in places
        if with_overrides(scenario, {spell(place): value}).settings.model_dump() != own
    ]
    return ["sumocfg", *ignored] if elsewhere else ignored


def with_own_end(scenario: Scenario) -> Scenario:
    """Undo an end time that shortens one study, or the file that it writes would cut later runs.

    Call it before the runs, since the study may set aside the very file that it was given.
    """
    own_end_s = load_scenario(scenario.path).settings.measure.end_s
    return with_overrides(scenario, {"measure.end_s": own_end_s})


def with_time_to_empty(scenario: Scenario) -> Scenario:
    """Let the road empty at the end, since totals compare only when the same trips are finished."""
    if scenario.settings.measure.empty_within_s is None:
        return with_overrides(scenario, {"measure.empty_within_s": EMPTY_WITHIN_S})
    return scenario


def write_scenario(
    path: Path, scenario: Scenario, changes: Mapping[str, object], comment: str
) -> None:
    """Write the changed scenario as a file that serves both as SCENARIO and for `--settings`."""
    write_text(path, scenario_toml(path, scenario, changes, comment))


def scenario_toml(
    path: Path, scenario: Scenario, changes: Mapping[str, object], comment: str
) -> str:
    """Return the text that `write_scenario` writes."""
    settings = with_overrides(scenario, changes).settings
    tables = settings.model_dump(exclude_unset=True, by_alias=True)
    values = dict(leaves(tables))
    if settings.control.conditions == "field":  # Left out, a rule that was lifted would be back.
        lifted = (p for p, v in values.items() if v is None and p[0] in ("control", "sensors"))
        values |= dict.fromkeys(lifted, "none")
    values = {("sumocfg",): scenario.sumocfg, **values}
    values |= {p: seen_from(path.parent, v) for p, v in values.items() if isinstance(v, Path)}
    return settings_toml(values, comment)
