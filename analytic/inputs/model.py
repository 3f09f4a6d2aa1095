"""A whole model as plain numbers: what both engines and the theory are handed.

People are divided into *strata*, one for each region. Arrays hold one value for each stratum.
"""

from dataclasses import dataclass, fields

import numpy as np

from analytic.inputs.curves import SurvivalCurve
from analytic.inputs.profile import Profile
from analytic.inputs.types import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Rates:
    """The rates in force over one period, per year and by stratum."""

    exit: Array
    """μ. Entry is at μ × the initial size."""
    aids_mortality: Array
    """Added to μ for people with AIDS."""
    diagnosis: Array
    """h."""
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

    def differences(self, other: "Rates") -> set[str]:
        """The names of the rates that are not the same in `other`."""
        return {
            field.name
            for field in fields(self)
            if not np.array_equal(getattr(self, field.name), getattr(other, field.name))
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
    diagnosed_infectivity: float
    mass_action: bool
    """Whether casual contact divides by the initial size, and not by the active population."""
    seeds: Array
    """The expected number of seeds. The sum is the number drawn."""
    max_generation: int | None = None

    @property
    def start(self) -> float:
        return self.periods[0].start

    @property
    def initial_rates(self) -> Rates:
        return self.periods[0].rates

    def scheduled_rates(self) -> set[str]:
        """The names of the rates that change during the run."""
        return set().union(*(self.initial_rates.differences(p.rates) for p in self.periods))
