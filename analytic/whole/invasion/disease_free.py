"""The stationary population that the infection invades."""

from dataclasses import dataclass, replace

import numpy as np

from analytic.inputs import Array, Inputs, stationary_pairs
from analytic.whole.rules import NoExactTheory, newborns, pair_leaving, ratio

# Where a stratum has no single to spare, the wait for a partner is taken as tiny, not as zero.
_FEWEST_SINGLES = 1e-8


@dataclass(frozen=True, kw_only=True, eq=False)
class DiseaseFree:
    singles: Array
    finding: Array
    """The rate at which a single of stratum i gets a partner of stratum j."""
    turnover: Array
    """The rate at which the pairs of i with j end, or are diluted by population growth."""
    singles_on_prep: Array
    """A share. It is lower than among the paired, because people enter single and off PrEP."""

    @property
    def paired(self) -> Array:
        return self.singles * (self.finding / self.turnover).sum(axis=1)


def population_growth(inputs: Inputs) -> float:
    """ν − μ, or 0 with constant entry."""
    if inputs.case_fertility is None:
        return 0.0
    rates = inputs.initial_rates
    growth = ratio(newborns(inputs, rates, inputs.sizes), inputs.sizes) - rates.exit
    growth = growth[inputs.sizes > 0]
    if np.ptp(growth) > 1e-10:
        raise NoExactTheory("regions or groups grow at different rates, so their shares drift")
    return float(growth[0]) if abs(growth[0]) > 1e-10 else 0.0


def disease_free(inputs: Inputs) -> DiseaseFree:
    rates, growth = inputs.initial_rates, population_growth(inputs)
    # Growth thins out the existing pairs just as dissolution does.
    diluted = replace(rates, dissolution=rates.dissolution + growth)
    pairs = stationary_pairs(sizes=inputs.sizes, mixing=inputs.mixing, rates=diluted)
    leaving = pair_leaving(diluted)
    turnover = np.maximum(leaving[:, None] + leaving, 1e-9)
    singles = np.where(pairs.exhausted, _FEWEST_SINGLES * inputs.sizes, pairs.singles)
    singles = np.where(inputs.sizes > 0, singles, 0)
    finding = ratio(pairs.partners * turnover, singles[:, None]) * (inputs.sizes > 0)

    # Singles on PrEP are gained by starting it and from ended pairs, and lost in the reverse ways.
    renewal = rates.exit + growth + rates.prep_start + rates.prep_stop
    switching = (rates.prep_start + rates.prep_stop)[:, None]
    returning = finding * (turnover - (rates.exit + growth)[:, None]) / (turnover + switching)
    gained = rates.prep_start * (1 + (returning / turnover).sum(axis=1))
    on_prep = ratio(gained, renewal + (finding - returning).sum(axis=1))
    return DiseaseFree(singles=singles, finding=finding, turnover=turnover, singles_on_prep=on_prep)
