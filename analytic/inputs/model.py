"""A whole model as plain numbers: what both engines and the theory are handed.

People are divided into *strata*, one for each group of each region, and numbered
region × number of groups + group. Arrays hold one value for each stratum. A group's activity and
susceptibility are already multiplied into its rates.
"""

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from analytic.inputs.curves import Never, SurvivalCurve
from analytic.inputs.profile import Profile
from analytic.inputs.types import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """The rates in force over one period, per year and by stratum."""

    exit: Array
    """μ. Without births, entry is at μ × the initial size."""
    births: Array
    """ν, by the stratum of the parent. A newborn's group is drawn by the initial shares."""
    aids_mortality: Array
    """Added to μ for people with AIDS."""
    diagnosis: Array
    """h."""
    diagnosed_infectivity: Array
    """The factor on a case's weight once diagnosed."""
    casual: Array
    """β_i, by the stratum of the susceptible."""
    imports: Array
    """The force of infection from outside, on one susceptible."""
    formation: Array
    """ρ. A single proposes at half of it."""
    dissolution: Array
    """σ. A pair dissolves at the mean of its members' values."""
    acts: Array
    """η, by the stratum of the case."""
    risk_per_act: Array
    """β of the pair model, by the stratum of the susceptible."""
    treatment_start: Array
    treatment_dropout: Array
    treated_infectivity: Array
    """A further factor on the weight of a diagnosed case on treatment."""
    prep_start: Array
    """For everyone uninfected. Nobody is on PrEP at the start, on entry or on recovery."""
    prep_stop: Array
    prep_efficacy: Array
    """An infection of someone on PrEP is stopped with this probability."""
    notification: Array
    """The chance that a report brings the partner's diagnosis, by the stratum of the reported."""

    @classmethod
    def of(cls, strata: int, **values: ArrayLike) -> "Rates":
        """Rates from numbers or arrays. What is left out is switched off."""
        switched_off = {rate.name: 0.0 for rate in fields(cls)}
        switched_off.update(diagnosed_infectivity=1.0, treated_infectivity=1.0)
        given = {**switched_off, **values}
        return cls(**{name: np.full(strata, value, float) for name, value in given.items()})

    def differences(self, other: "Rates") -> set[str]:
        """The names of the rates that are not the same in `other`."""
        return {
            rate.name
            for rate in fields(self)
            if not np.array_equal(getattr(self, rate.name), getattr(other, rate.name))
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Period:
    """Rates that hold from `start` until the next period."""

    start: float
    rates: Rates


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    """Everything that defines an epidemic. Times are calendar years."""

    sizes: Array
    """n, the initial number of people."""
    mixing: Array
    """m_ij, for casual contact and for proposals. Rows sum to 1."""
    periods: tuple[Period, ...]
    """In order, each with other rates than the one before. The first begins the run."""
    end: float
    incubation: SurvivalCurve
    progressing_share: float
    """α."""
    infectivity: Profile
    mass_action: bool
    """Whether casual contact divides by the initial size, and not by the active population."""
    seeds: Array
    """The expected number of seeds. The sum is the number drawn."""
    max_generation: int | None = None
    groups: int = 1
    recovery: SurvivalCurve = field(default_factory=Never)
    """The time from infection to recovery, unless AIDS comes first."""
    recovered_susceptibility: Profile = field(default_factory=lambda: Profile(weights=(0.0,)))
    """By the time since recovery, the chance (at most 1) that an infection takes hold."""
    case_fertility: float | None = None
    """ε. None for constant entry; otherwise the uninfected give birth at ν, and cases at εν."""

    @property
    def start(self) -> float:
        return self.periods[0].start

    @property
    def initial_rates(self) -> Rates:
        return self.periods[0].rates

    def scheduled_rates(self) -> set[str]:
        """The names of the rates that change during the run."""
        return set().union(*(self.initial_rates.differences(p.rates) for p in self.periods))
