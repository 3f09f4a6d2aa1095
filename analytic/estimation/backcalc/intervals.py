"""Estimates and 95% intervals of counts, which vary by chance around their uncertain means."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analytic.estimation.backcalc.cohorts import STEPS_PER_YEAR, Cohorts, Expected
from analytic.estimation.backcalc.fitting import Fit, Observed
from analytic.estimation.backcalc.sampling import posterior_infections
from analytic.estimation.counts import NORMAL_95
from analytic.inputs import Array


class Band(NamedTuple):
    estimate: Array
    low: Array
    high: Array


def from_both_series(cohorts: Cohorts, observed: Observed, fit: Fit) -> dict[str, Band]:
    """The mode, and the Gaussian approximation around it."""
    bands = {
        name: _around(getattr(cohorts, name)(fit.parameters), fit)
        for name in ("new_infections", "undiagnosed", "infected")
    }
    for name, expected in observed.expected(cohorts, fit.parameters).items():
        bands[name] = _around(expected, fit, dispersion=fit.dispersions[name])
    roots = fit.parameters[cohorts.knots :]
    margins = NORMAL_95 * np.sqrt(fit.covariance.diagonal()[cohorts.knots :])
    lowest = (roots - margins).clip(0)
    return bands | {"diagnosis_rate": Band(roots**2, lowest**2, (roots + margins) ** 2)}


def _around(expected: Expected, fit: Fit, *, dispersion: float = 0.0) -> Band:
    """The delta method on ln(count + 1), which stays finite where the mean is near 0."""
    means = expected.values
    variances = ((expected.slopes @ fit.covariance) * expected.slopes).sum(axis=1)
    errors = np.sqrt(variances + means + dispersion * means**2) / (means + 1)
    factors = np.exp(np.minimum(NORMAL_95 * errors, 50))
    return Band(means, ((means + 1) / factors - 1).clip(0), (means + 1) * factors - 1)


def from_aids_alone(cohorts: Cohorts, observed: Observed, fit: Fit) -> dict[str, Band]:
    """Medians and quantiles of draws. The seed is fixed, so that a result can be repeated."""
    random = np.random.default_rng(0)
    infections = posterior_infections(cohorts, observed, fit, random)
    yearly = infections.reshape(cohorts.years, STEPS_PER_YEAR, -1).sum(axis=1)
    infected = _among(cohorts.left @ infections, random)
    reports = observed.by_period(cohorts.onsets) @ infections
    return {
        "new_infections": _among(yearly, random),
        "undiagnosed": infected,
        "infected": infected,
        "aids": _among(reports, random, dispersion=fit.dispersions["aids"]),
        "diagnosis_rate": Band(*np.full((3, cohorts.years), np.nan)),
    }


def _among(means: Array, random: Generator, *, dispersion: float = 0.0) -> Band:
    noise = random.gamma(1 / dispersion, dispersion, means.shape) if dispersion else 1
    low, high = np.quantile(random.poisson(means * noise), [0.025, 0.975], axis=1)
    medians = np.median(means, axis=1)
    return Band(medians, low, np.maximum(high, medians))
