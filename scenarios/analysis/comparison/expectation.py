"""What an ensemble's mean should be: the large-population limit, and how far chance shifts it.

While susceptibles are plenty the mean is the limit exactly. Later it falls behind, because runs
that start fast are held back by depletion while runs that start slowly gain nothing. Chance at
the start acts like a random factor on the number of seeds, so the shift follows from that factor's
variance and from how the limit bends as the seeds change. The shift is a rough size, used only to
decide where a comparison is fair.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

import analytic
from analytic.convention import ratio
from analytic.inputs import Array, Inputs, age_preferences
from analytic.whole.limit.steps import default_step

#: Counts by the name of their column in `series`, with time along the last axis.
Counts = dict[str, Array]

_SEED_STEP = 0.3
_GREATEST_VARIANCE_PER_SEED = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Expectation:
    """Counts over all strata together."""

    times: Array
    limit: Counts
    shift: Counts
    last_by_band: Counts
    """The limit at the last of the times, by age band."""

    def limit_at(self, times: Array | float) -> Counts:
        return {
            name: np.asarray(np.interp(times, self.times, count))
            for name, count in self.limit.items()
        }

    def mean_at(self, times: Array | float) -> Counts:
        return {
            name: np.interp(times, self.times, count + self.shift[name])
            for name, count in self.limit.items()
        }


def expectation(inputs: Inputs, times: Array, limit: Counts, *, negligible: float) -> Expectation:
    """From the `limit` by time and cell. A relative shift below `negligible` counts as none."""
    by_band = {
        name: count[-1].reshape(-1, inputs.bands).sum(axis=0) for name, count in limit.items()
    }
    totals = {name: count.sum(axis=1) for name, count in limit.items()}
    variance = _variance_of_start(inputs)
    ever_infected = np.minimum(limit["total_infections"][-1] / np.maximum(inputs.cell_sizes, 1), 1)
    if (ever_infected * variance).max() < negligible:
        return Expectation(
            times=times, limit=totals, shift=dict.fromkeys(totals, 0 * times), last_by_band=by_band
        )

    # A rough size can do with long steps, as long as all three curves share their error.
    step = 3 * default_step(inputs)
    every, fewer, fewest = (
        analytic.large_population_limit(_with_sources(inputs, factor), times, step).counts
        for factor in (1, 1 - _SEED_STEP, 1 - 2 * _SEED_STEP)
    )
    dies_out = np.exp(-2 / np.maximum(variance, 1e-9))  # as in a birth-and-death process
    # A run that dies out has no cases, but it keeps its people.
    untouched = {"susceptible", "paired", "on_prep"}
    shift = {}
    for name, count in limit.items():
        slope = (3 * every[name] - 4 * fewer[name] + fewest[name]) / (2 * _SEED_STEP)
        bend = (every[name] - 2 * fewer[name] + fewest[name]) / _SEED_STEP**2
        lost = 0 if name in untouched else dies_out * (every[name] - slope)
        shift[name] = np.clip(bend * variance / 2 - lost, -count, count).sum(axis=1)
    return Expectation(times=times, limit=totals, shift=shift, last_by_band=by_band)


def _with_sources(inputs: Inputs, factor: float) -> Inputs:
    """The same model with its seeds and imports scaled."""
    periods = tuple(
        replace(period, rates=replace(period.rates, imports=factor * period.rates.imports))
        for period in inputs.periods
    )
    return replace(inputs, seeds=factor * inputs.seeds, periods=periods)


def _variance_of_start(inputs: Inputs) -> Array:
    """For each cell, the variance of the random factor, whose mean is 1."""
    forms = analytic.closed_forms(replace(inputs, periods=inputs.periods[:1]))
    per_seed = _GREATEST_VARIANCE_PER_SEED
    if forms.r0 is not None and forms.r0 > 1:
        per_seed = min(1 + 2 / (forms.r0 - 1), per_seed)
    e_folds = 1 + max(forms.growth_rate or 0, 0) * (inputs.end - inputs.start)

    # Only imports of the first e-fold of growth weigh as much as seeds.
    import_rate = np.mean([period.rates.imports for period in inputs.periods], axis=0)
    founders = (
        inputs.seeds + import_rate * inputs.cell_sizes * (inputs.end - inputs.start) / e_folds
    )
    if len(founders) == 1:
        return np.array([per_seed / founders[0] if founders[0] else math.inf]).clip(max=1e9)

    sizes, preference = np.maximum(inputs.cell_sizes, 1), age_preferences(inputs)
    choice = np.einsum("ibjc,jc->ibj", preference, sizes.reshape(-1, inputs.bands))
    reach = ratio(inputs.mixing[:, None, :], choice)[..., None] * preference
    reach = sizes[:, None] * reach.reshape(len(sizes), -1)  # of one case of j into i
    arrivals = np.maximum(reach @ founders, 1e-9)
    # Where the founders land is chance too, and so is when their offspring arrive elsewhere.
    variance = (per_seed + 1) * (reach**2 @ founders / arrivals**2 + 1 / (arrivals * e_folds**2))
    # Ages without contacts feel the epidemic of the others.
    return np.where(reach.any(axis=1), variance, variance.min())
