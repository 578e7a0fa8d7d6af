"""Change the vehicle types of a route or additional file, for weather or as the user asks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy

from sumo_eb.config.keys import spell
from sumo_eb.config.traffic import EVERY_TYPE, TrafficSettings
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.xml import Element
from sumo_eb.sumo.scenario.roster import RouteEntry
from sumo_eb.sumo.scenario.type_schema import check_attribute, ignores, refusal
from sumo_eb.sumo.scenario.type_tree import (
    DEFAULT_TYPE,
    SHARE,
    TypeTree,
    holder_of,
    member_id,
    nested_models,
)
from sumo_eb.sumo.scenario.weather import slow_vehicles, weather_warnings, wet_values


class VehicleTypes:
    """The changes to the types of one scenario. It refuses one that names nothing in it."""

    def __init__(
        self, traffic: TrafficSettings, tree: TypeTree, users: Sequence[RouteEntry]
    ) -> None:
        """`users` are the run's vehicles."""
        self._weather, self._users = traffic.weather, users
        self.tree = tree = deepcopy(tree)
        """The types with all changes but the weather's."""
        self._asked = {
            id_: {name: _text(value) for name, value in values.items()}
            for id_, values in traffic.types.items()
        }
        for id_, values in self._asked.items():
            self._check(id_, values)
        self._setters = self._find_setters()
        self.values: dict[str, dict[str, str]] = {}
        """The attributes that change in each type, with their new values."""
        for id_, type_ in tree.types.items():
            self.values[id_] = {x: self._asked[by][x] for x, by in self._setters[id_].items()}
            _set(type_, self.values[id_])
        for id_, values in self.values.items():
            values |= wet_values(tree, id_, self._weather)
        self.reweighted = {mix for mix in tree.mixes if self._given_shares(mix)}
        """The distributions in which a share changes."""
        for mix in self.reweighted:
            tree.mixes[mix] = self._weights(mix)
        named = {entry.type for entry in users}
        self._drawn = {id_ for name in named for id_ in tree.within(name)}
        self._used = {id_ for name in named for id_ in tree.shares(name) if id_ in tree.types}

    @property
    def built_in(self) -> list[str]:
        """The types of SUMO's own that have to be written out, so that they can be changed."""
        needed = {DEFAULT_TYPE}.union(*map(self.tree.lineage, self._used))
        return [id_ for id_ in self.tree.built_in if self.values[id_] and id_ in needed]

    def change(self, root: Element) -> None:
        """Change the types under `root`, and the speeds that its vehicles are given."""
        # A type's own weight may count in several distributions, so each gets all of its own.
        for distribution in root.iter("vTypeDistribution") if self.reweighted else ():
            weights = self.tree.mixes.get(distribution.get("id", ""), {})
            if weights and (named := distribution.get("vTypes", "").split()):
                distribution.set("probabilities", " ".join(repr(weights[x]) for x in named))
            for member in distribution.iter("vType") if weights else ():
                member.set(SHARE, repr(weights[member_id(member)]))
        for type_ in root.iter("vType"):
            _set(type_, self.values.get(type_.get("id", ""), {}))
        slow_vehicles(root, self._weather)

    def try_in_sumo(self) -> None:
        """Raise `InputError` if SUMO itself would refuse a changed type, as its schema may not."""
        for id_, values in self._asked.items():
            if cause := refusal(tuple(values.items())):
                raise InputError(f"{_place(id_)}: SUMO refuses it: {cause}")

    def warnings(self) -> Iterator[str]:
        """Name each setting that has no effect, or another than it asks for."""
        for id_, values in self._asked.items():
            for name in values:
                fault = self._share_fault(id_) if name == SHARE else self._fault(id_, name)
                if fault:
                    yield f"{_place(id_)}.{name} {fault}"
        yield from weather_warnings(self.tree, self._used, self._weather)

    def _check(self, id_: str, values: Mapping[str, str]) -> None:
        tree, place = self.tree, _place(id_)
        if id_ not in (EVERY_TYPE, *tree.types, *tree.mixes):
            own = [x for x in (*tree.types, *tree.mixes) if x not in tree.built_in]
            hint = suggestion(id_, own) or f"; it has {some(own or [DEFAULT_TYPE])}"
            raise InputError(f"{place}: the scenario has no vehicle type {id_!r}{hint}")
        for name, value in values.items():
            check_attribute(f"{place}.{name}", name, value)
        if SHARE in values and not any(id_ in members for members in tree.mixes.values()):
            if id_ not in tree.types:
                raise InputError(f"{place}.{SHARE}: a share is that of one type, so name the type")
            raise InputError(
                f"{place}.{SHARE}: this type is in no vTypeDistribution, so it has no share; "
                "put it in one, and let the flows use that"
            )

    def _find_setters(self) -> defaultdict[str, dict[str, str]]:
        """For each type and attribute, return the id in the settings that is nearest to it."""
        tree = self.tree
        vehicles = [id_ for id_ in tree.types if tree.text(id_, "vClass") != "pedestrian"]
        claims = []
        for by, values in self._asked.items():
            every = dict.fromkeys(vehicles, len(tree.mixes) + 1)
            for id_, depth in (every if by == EVERY_TYPE else tree.within(by)).items():
                if id_ in tree.types:
                    claims += [(depth, id_, name, by) for name in values if name != SHARE]
        nearest: dict[tuple[str, str], int] = {}
        setters: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for depth, id_, name, by in sorted(claims):
            first = setters[id_].setdefault(name, by)
            is_tie = nearest.setdefault((id_, name), depth) == depth
            if is_tie and self._asked[first][name] != self._asked[by][name]:
                raise InputError(
                    f"{_place(first)}.{name} and {_place(by)}.{name} differ, and the type {id_!r} "
                    f"is in both distributions; set {_place(id_)}.{name} too"
                )
        return setters

    def _given_shares(self, mix: str) -> dict[str, float]:
        named = (id_ for id_ in self.tree.mixes[mix] if SHARE in self._asked.get(id_, ()))
        return {id_: float(self._asked[id_][SHARE]) for id_ in named}

    def _weights(self, mix: str) -> dict[str, float]:
        """Give the named types their shares. The others divide the rest as they did the whole."""
        given = self._given_shares(mix)
        rest = 1 - sum(given.values())
        others = {id_: weight for id_, weight in self.tree.mixes[mix].items() if id_ not in given}
        if (others and rest < -1e-9) or (not others and rest == 1):
            raise InputError(
                f"traffic.types: the shares of {some(list(given))} in {mix!r} "
                f"add up to {1 - rest:g}; a {SHARE} is a share from 0 to 1"
            )
        whole = sum(others.values())
        parts = {id_: w / whole if whole else 1 / len(others) for id_, w in others.items()}
        return given | {id_: max(rest, 0.0) * part for id_, part in parts.items()}

    def _share_fault(self, id_: str) -> str:
        mixes = {x: w for x, w in self.tree.mixes.items() if id_ in w and x in self._drawn}
        for mix, weights in mixes.items():
            if abs((whole := sum(weights.values())) - 1) > 1e-6:
                return (
                    f"gives a share of {weights[id_] / whole:.3g}, since the shares in {mix!r} "
                    f"add up to {whole:g}"
                )
        return "" if mixes else "has no effect, since no vehicle of the run uses its distribution"

    def _fault(self, by: str, name: str) -> str:
        tree = self.tree
        sources = {id_: tree.source(id_, name) or "" for id_ in sorted(self._used)}
        reached = [id_ for id_, source in sources.items() if self._setters[source].get(name) == by]
        if not reached:
            return "has no effect, since no vehicle of the run takes the value from there"
        if deaf := [id_ for id_ in reached if ignores(tree.model(id_), name)]:
            models = some(sorted(set(map(tree.model, deaf))))
            return f"has no effect on how {some(deaf, 3)} follows, since {models} does not use it"
        if name in ("speedFactor", "speedDev"):
            own = (entry for entry in self._users if entry.has_speed_factor)
            if ids := [x.id for x in own if tree.shares(x.type).keys() & reached]:
                return f"has no effect on vehicles with a speedFactor of their own: {some(ids, 3)}"
        return ""


def _set(type_: Element, values: Mapping[str, str]) -> None:
    if "carFollowModel" in values:
        for nested in list(nested_models(type_)):  # Its name would overrule the attribute.
            type_.attrib.update(dict(nested.items()))
            type_.remove(nested)
    for name, value in values.items():
        holder_of(type_, name).set(name, value)


def _place(id_: str) -> str:
    return f"traffic.types.{id_}" if id_ == EVERY_TYPE else spell(("traffic", "types", id_))


def _text(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.12g}"
