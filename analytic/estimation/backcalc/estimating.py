"""Reports in; infections, the diagnosis rate and the undiagnosed out, with 95% intervals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from analytic.convention import Columns
from analytic.estimation.backcalc.cohorts import STEPS_PER_YEAR, Cohorts, Expected
from analytic.estimation.backcalc.fitting import Fit, Observed
from analytic.estimation.counts import NORMAL_95, checked_counts, require_whole
from analytic.inputs import Array, SurvivalCurve
from analytic.surveillance.history import History

LEAD_IN_YEARS, MOST_YEARS, MOST_FORECAST_YEARS = 15, 100, 20
FEWEST_YEARS, FEWEST_AIDS = 4, 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Years(Columns):
    """One value for each year that has reports. Stocks are at the year's end."""

    year: Array
    new_infections: Array
    new_infections_low: Array
    new_infections_high: Array
    undiagnosed: Array
    undiagnosed_low: Array
    undiagnosed_high: Array
    infected: Array
    """I: those without AIDS, if the diagnosed progress as the undiagnosed do."""
    infected_low: Array
    infected_high: Array
    diagnosis_rate: Array
    """h; NaN from AIDS alone."""
    diagnosis_rate_low: Array
    diagnosis_rate_high: Array
    total_infections: Array
    """Everyone ever infected."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Reports(Columns):
    """The expected count of each period, forecast included, and the range of 95% of counts."""

    time: Array
    """The period's beginning."""
    expected: Array
    low: Array
    high: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class BackCalculation:
    years: Years
    reports: dict[str, Reports]
    """Under "aids", and "hiv" if it was given."""
    overdispersion: dict[str, float]
    """Each series' noise beyond Poisson, as a share of its mean."""
    settled: bool
    """Whether the fit converged."""


def back_calculation(
    *,
    aids: ArrayLike,
    hiv: ArrayLike | None = None,
    first_year: float = 0,
    periods_per_year: int = 1,
    start: int | None = None,
    forecast_years: int = 0,
    incubation: SurvivalCurve | str = "III",
    progressing_share: float = 1.0,
    exit_rate: float = 0.0,
) -> BackCalculation:
    """Fit B(t) and h(t) to first reports, which are `hiv` before AIDS and `aids` at AIDS.

    Without `hiv`, `aids` must be all onsets, and everyone infected counts as undiagnosed.
    `periods_per_year` is 1 or 4, and a `first_year` of 1982.25 is a second quarter. Infections
    begin in the year `start`: by default 15 years before the reports.
    """
    counts = {"aids": checked_counts("aids", aids)}
    if hiv is not None:
        counts["hiv"] = checked_counts("hiv", hiv, like=counts["aids"])
    _check_span(counts["aids"], first_year, periods_per_year)
    require_whole("forecast_years", forecast_years, 0, MOST_FORECAST_YEARS)
    first = math.floor(first_year)
    start = first - LEAD_IN_YEARS if start is None else start
    require_whole("start", start, first - 2 * LEAD_IN_YEARS, first)
    end = math.ceil(first_year + len(counts["aids"]) / periods_per_year)
    history = History(incubation, progressing_share, exit_rate)
    if history.onsets(0.0, history.ages < 30) < 1e-3:
        raise ValueError("next to nobody develops AIDS with this natural history")

    cohorts = Cohorts(
        years=end + forecast_years - start, history=history, diagnosing=hiv is not None
    )
    observed = Observed(
        counts=counts,
        steps=STEPS_PER_YEAR // periods_per_year,
        first=round((first_year - start) * periods_per_year),
    )
    # The matrices are small, and many threads on them are slower than one.
    with threadpool_limits(1):
        fit = Fit(cohorts, observed)
    reports = {}
    for name, expected in observed.expected(cohorts, fit.parameters).items():
        means, low, high = _with_interval(expected, fit, dispersion=fit.dispersions[name])
        times = first_year + np.arange(len(means)) / periods_per_year
        reports[name] = Reports(time=times, expected=means, low=low, high=high)
    columns = {"year": np.arange(start, start + cohorts.years), **_by_year(cohorts, fit)}
    return BackCalculation(
        years=Years(**{name: all_[first - start : end - start] for name, all_ in columns.items()}),
        reports=reports,
        overdispersion={name: math.sqrt(value) for name, value in fit.dispersions.items()},
        settled=fit.settled,
    )


def _check_span(aids: Array, first_year: float, periods_per_year: int) -> None:
    if periods_per_year not in (1, 4):
        raise ValueError(f"periods_per_year must be 1 or 4, not {periods_per_year!r}")
    if first_year * periods_per_year % 1 != 0:
        raise ValueError(f"first_year must be the beginning of a period, not {first_year!r}")
    years = len(aids) / periods_per_year
    if not FEWEST_YEARS <= years <= MOST_YEARS:
        raise ValueError(
            f"back-calculation needs {FEWEST_YEARS} to {MOST_YEARS} years of reports, "
            f"and there are {years:g}"
        )
    if aids.sum() < FEWEST_AIDS:
        raise ValueError(
            f"back-calculation needs {FEWEST_AIDS} or more AIDS reports in all, "
            f"and there are {aids.sum():g}"
        )


def _by_year(cohorts: Cohorts, fit: Fit) -> dict[str, Array]:
    estimates = {
        name: _with_interval(getattr(cohorts, name)(fit.parameters), fit)
        for name in ("new_infections", "undiagnosed", "infected")
    }
    roots = margins = np.full(cohorts.years, np.nan)
    if cohorts.rates:
        roots = fit.parameters[cohorts.knots :]
        margins = NORMAL_95 * np.sqrt(fit.covariance.diagonal()[cohorts.knots :])
    estimates["diagnosis_rate"] = roots**2, (roots - margins).clip(0) ** 2, (roots + margins) ** 2
    columns = {
        name + ending: values
        for name, three in estimates.items()
        for ending, values in zip(("", "_low", "_high"), three, strict=True)
    }
    return columns | {"total_infections": np.cumsum(columns["new_infections"])}


def _with_interval(
    expected: Expected, fit: Fit, *, dispersion: float = 0.0
) -> tuple[Array, Array, Array]:
    """The delta method on the logarithm, with the chance variation of a count around its mean."""
    means = expected.values
    # Adding one keeps the upper end finite where the mean is near 0.
    variances = ((expected.slopes @ fit.covariance) * expected.slopes).sum(axis=1)
    errors = np.sqrt(variances + means + dispersion * means**2) / (means + 1)
    factors = np.exp(np.minimum(NORMAL_95 * errors, 50))
    return means, ((means + 1) / factors - 1).clip(0), (means + 1) * factors - 1
