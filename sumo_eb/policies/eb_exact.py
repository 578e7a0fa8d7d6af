"""The paper's promise, kept with the true tail in place of its bound."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from sumo_eb.model.observation import Observation
from sumo_eb.policies.eb import EffectiveBandwidth
from sumo_eb.policies.sharing import SharingPolicy
from sumo_eb.theory.arrays import Flags, Floats
from sumo_eb.theory.regions import HalfSpaces, effective_bandwidths
from sumo_eb.theory.tails import exact_scale

_MARGINS = (1e-4, 1e-3, 1e-2, 1e-1, 1.0)  # the last falls back on the Chernoff budget


@dataclass(kw_only=True)
class ExactTail(SharingPolicy):
    """`eb-exact`: the true probability of overload stays within e^−γ on every link.

    Effective bandwidths still say what one stream costs beside another, but each budget is
    raised to where the true tail reaches e^−γ.
    """

    promises: ClassVar = True
    search_space: ClassVar = EffectiveBandwidth.search_space

    def _half_spaces(self, observation: Observation, mix: Floats) -> HalfSpaces:
        self._current = self._load(observation)
        self._safe = effective_bandwidths(self._current, mix, self._capacity, self._gamma)
        controlled = observation.incidence.link_totals(self._meters.metered * 1.0) > 0
        return replace(self._safe, budget=self._exact_budget(mix, controlled, self._safe.budget))

    def _limits(self, spaces: HalfSpaces, claims: Floats) -> Floats:
        """Share out, and cut the budget of any link whose tail at the limits is still too high.

        The true region's edge is curved, so a budget is exact only for the mix it was made for.
        """
        limits = super()._limits(spaces, claims)
        for margin in _MARGINS:
            used = spaces.used(limits)
            released = spaces.incidence.link_totals(np.where(self._meters.metered, limits, 0.0))
            unproven = (released > 0) & (used > self._safe.budget)
            allowed = self._exact_budget(limits, unproven, used)
            over = used > allowed * (1 + 1e-9)
            if not over.any():
                break
            cut = np.maximum(allowed * (1 - margin), self._safe.budget)
            spaces = replace(spaces, budget=np.where(over, cut, spaces.budget))
            limits = super()._limits(spaces, claims)
        return limits

    def _exact_budget(self, rates: Floats, links: Flags, elsewhere: Floats) -> Floats:
        """On `links`, the budget at which these rates, scaled, have a true tail of e^−γ."""
        rates = np.where(np.isinf(rates), 0.0, rates)  # such a stream passes no link
        scale = exact_scale(self._current, rates, self._capacity, self._gamma, links)
        exact = np.where(links, scale, 0.0) * self._safe.used(rates)
        return np.where(links, np.maximum(exact, self._safe.budget), elsewhere)
