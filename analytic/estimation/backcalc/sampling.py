"""Draws from the posterior where there are AIDS reports alone.

These bound recent infections from above and hardly at all from below, which is too lopsided for
a Gaussian approximation: it would rule out a rise that the reports could not yet show.
"""

import numpy as np
from numpy.random import Generator

from analytic.estimation.backcalc.cohorts import Cohorts
from analytic.estimation.backcalc.fitting import Fit, Observed
from analytic.inputs import Array

_CHAINS, _WARM_UP, _KEPT, _LEAPS = 100, 30, 40, 10
_ACCEPTANCE = 0.7
_LARGEST_LOG = 30.0


def posterior_infections(
    cohorts: Cohorts, observed: Observed, fit: Fit, random: Generator
) -> Array:
    """[quarter, draw]: new infections, by Hamiltonian Monte Carlo with all chains in step.

    The chains move in coordinates in which the fit's Gaussian approximation is standard.
    """
    counts, dispersion = observed.counts["aids"][:, None], fit.dispersions["aids"]
    to_reports = observed.by_period(cohorts.onsets)[: len(counts)]
    whitening = np.linalg.cholesky(fit.covariance)
    precision, pull = fit.prior.precision(for_intervals=True), fit.prior.pull[:, None]

    def parameters_at(place: Array) -> Array:
        return fit.parameters[:, None] + whitening @ place

    def infections_at(place: Array) -> Array:
        return cohorts.infections(np.minimum(parameters_at(place), _LARGEST_LOG))

    def height_and_slope(place: Array) -> tuple[Array, Array]:
        parameters, infections = parameters_at(place), infections_at(place)
        means, drawn_back = to_reports @ infections + 1e-9, precision @ parameters
        fits = counts * np.log(means) - (counts + 1 / dispersion) * np.log1p(dispersion * means)
        by_infections = to_reports.T @ ((counts - means) / (means + dispersion * means**2))
        slope = cohorts.between_knots.T @ (infections * by_infections) + pull - drawn_back
        prior = parameters * (pull - drawn_back / 2)
        return fits.sum(axis=0) + prior.sum(axis=0), whitening.T @ slope

    place, step, kept = np.zeros((cohorts.knots, _CHAINS)), 0.2, []
    height, slope = height_and_slope(place)
    for round_ in range(_WARM_UP + _KEPT):
        # Some short steps let a chain out of a steep corner.
        steps = step * random.uniform(0.1, 1.9, _CHAINS)
        trial, trial_slope, momentum = place, slope, random.standard_normal(place.shape)
        energy = (momentum**2).sum(axis=0) / 2 - height
        with np.errstate(all="ignore"):
            for _ in range(_LEAPS):
                momentum = momentum + steps * trial_slope / 2
                trial = trial + steps * momentum
                trial_height, trial_slope = height_and_slope(trial)
                momentum = momentum + steps * trial_slope / 2
            gain = energy - (momentum**2).sum(axis=0) / 2 + trial_height
        accepted = -random.exponential(size=_CHAINS) < gain
        place, slope = np.where(accepted, trial, place), np.where(accepted, trial_slope, slope)
        height = np.where(accepted, trial_height, height)
        if round_ < _WARM_UP:
            step *= np.exp(accepted.mean() - _ACCEPTANCE)
        else:
            kept.append(infections_at(place))
    return np.hstack(kept)
