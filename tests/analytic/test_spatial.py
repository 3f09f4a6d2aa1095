"""Nakaya's yearly model and its regression."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import arrays

from analytic import Exponential
from analytic.spatial import (
    Setting,
    adaptive_kernel,
    by_residence,
    fit_spread,
    local_poisson,
    project,
)

PLACES = np.arange(8) * 0.6
HOURS = np.abs(PLACES[:, None] - PLACES)
SIZES = np.array([9, 2, 3, 1, 6, 2, 1, 3]) * 1e6
RATES = np.array([9.0, 6, 5, 4, 8, 6, 5, 7])
SEEDS = [[300, 0, 0, 0, 20, 0, 0, 0]]


def setting(**changes):
    population = SIZES * 0.995 ** np.arange(25)[:, None]
    known = {"travellers": 0.1 * population, "risk_abroad": 1e-4}
    return Setting(population=population, travel_times=HOURS, **known | changes)


def regression(seed):
    random = np.random.default_rng(seed)
    exposure, offset = random.uniform(0.1, 2, (2, 12, 8))
    counts = random.poisson(RATES / 4 * exposure + offset)
    weights = adaptive_kernel(distances=HOURS, cases=counts.sum(axis=0), width=90)
    return counts, exposure, offset, weights


def test_three_years_worked_by_hand():
    two = Setting(
        population=[[1000, 3000], [1100, 3000], [1100, 3000]],
        travel_times=[[0, 1], [1, 0]],
        at_risk_share=0.5,
        exit_share=0.1,
        incubation=Exponential(rate=np.log(2)),
        foreign_infected=[0, 30],
        travellers=[220, 0],
        risk_abroad=0.01,
    )
    course = project(two, known=[[22, 0]], contact_rates=[2, 1], distance_decay=np.log(3))
    # Mixing is [[0.5, 0.5], [0.1, 0.9]], and prevalence is [0.02, 0.01].
    assert course.susceptible[1] == pytest.approx([550 - 22, 1500])
    second = [2 * 528 * 0.015 + 0.01 * 220 * 528 / 1100, 1500 * 0.011]
    assert course.new_infections[1] == pytest.approx(second)
    assert course.infected[2] == pytest.approx([22 * 0.5 * 0.9 + second[0], second[1]])


def test_sources_add_up_to_the_infections():
    known = setting(foreign_infected=40)
    course = project(known, known=SEEDS, contact_rates=RATES, distance_decay=1.27)
    sources = course.sources(9, contact_rates=RATES, mixing=known.mixing(1.27))
    assert sources.sum(axis=1) + course.abroad[9] == pytest.approx(course.new_infections[9])


def test_the_local_fit_equals_weighted_fits_by_statsmodels():
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    counts, exposure, offset, weights = regression(1)
    assert (counts == 0).any()
    ours = local_poisson(counts, exposure=exposure, offset=offset, weights=weights)
    family, trace = families.Poisson(families.links.Identity()), 0
    for region, row in enumerate(weights):
        with pytest.warns(Warning, match="Identity link"):
            model = GLM(
                counts.ravel(),
                exposure.reshape(-1, 1),
                family,
                offset=offset.ravel(),
                var_weights=np.tile(np.maximum(row, 1e-200), len(counts)),
            )
        theirs = model.fit(tol=1e-13, tol_criterion="params")
        assert ours.rates[region] == pytest.approx(theirs.params[0], rel=1e-8)
        leverage = theirs.get_hat_matrix_diag(observed=False).reshape(counts.shape)
        trace += leverage[:, region].sum()
    assert 2 < trace < 7
    assert ours.parameters == pytest.approx(trace, rel=1e-7)
    assert ours.deviance == pytest.approx(family.deviance(counts.ravel(), ours.expected.ravel()))


def test_a_rate_stops_at_zero_where_the_offset_explains_all():
    counts = np.array([[0, 1, 9], [0, 0, 7]])
    fit = local_poisson(counts, exposure=1.0, offset=[0, 2, 2], weights=np.eye(3))
    assert fit.rates == pytest.approx([0, 0, 6])
    assert fit.parameters == pytest.approx(3)
    assert np.isfinite(fit.aic)


def test_the_kernel_is_narrower_where_cases_are_many():
    cases = np.array([500, 60, 60, 5, 5, 5, 5, 5])
    weights = adaptive_kernel(distances=HOURS, cases=cases, width=100)
    assert weights[0] == pytest.approx(np.eye(8)[0])
    assert weights[1:] @ cases == pytest.approx(100)
    assert weights[2, 3] < weights[6, 7]


def test_reports_without_noise_give_back_the_rates_and_the_decay():
    known = setting(foreign_infected=15)
    course = project(known, known=SEEDS, contact_rates=RATES, distance_decay=1.27)
    fit = fit_spread(course.new_infections / 5.1, known, width=0)
    assert fit.distance_decay == 1.27
    assert fit.local.rates == pytest.approx(RATES, rel=1e-8)


@pytest.mark.parametrize("decay", [0.5, 1.27, 2.5])
def test_poisson_reports_give_back_the_rates_and_the_decay(decay):
    # δ shows only while the epidemic is still moving out from where it began.
    random = np.random.default_rng(3)
    course = project(
        setting(),
        known=[[10_000, 0, 0, 0, 0, 0, 0, 0]],
        contact_rates=RATES,
        distance_decay=decay,
        noise=lambda expected: 5.1 * random.poisson(expected / 5.1),
    )
    fit = fit_spread(course.new_infections / 5.1, setting())
    low, high = fit.decay_interval
    # The interval is four standard errors long, and the grid is in hundredths.
    assert abs(fit.distance_decay - decay) < high - low + 0.01 < 0.2 * decay
    lengths = np.diff(fit.rate_intervals, axis=0)
    assert np.all((np.abs(fit.local.rates - RATES) < lengths) & (lengths < 0.3 * RATES))


def test_the_decay_of_a_settled_epidemic_is_corrected_for_its_bias():
    # Many small regions, all infected from the start, as Japan's prefectures are.
    places, random = np.arange(30) * 0.3, np.random.default_rng(1)
    rates = 4 + np.cos(2 * places)
    settled = Setting(
        population=np.full((20, 30), 3e6), travel_times=np.abs(places[:, None] - places)
    )
    start = project(settled, known=np.full((1, 30), 400), contact_rates=rates, distance_decay=1)
    found = []
    for _ in range(12):
        course = project(
            settled,
            known=start.new_infections[:4],
            contact_rates=rates,
            distance_decay=1,
            noise=random.poisson,
        )
        fit = fit_spread(course.new_infections, settled, under_detection=1, first_fitted=4, width=0)
        found.append([fit.uncorrected_decay, fit.distance_decay])
    bias, error = np.log(found).mean(axis=0), np.log(found).std(axis=0, ddof=1) / np.sqrt(12)
    # The search alone is about 0.3 too low here, in the logarithm.
    assert bias[0] < 0
    assert bias[1] - bias[0] > 0.1
    assert abs(bias[1]) < 4 * error[1]


def test_aic_pools_regions_that_share_a_rate():
    random = np.random.default_rng(5)
    parameters = []
    for _ in range(9):
        course = project(
            setting(), known=SEEDS, contact_rates=6, distance_decay=1, noise=random.poisson
        )
        fit = fit_spread(course.new_infections, setting(), under_detection=1, distance_decay=1)
        parameters.append(fit.local.parameters)
    assert np.median(parameters) < 4


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    reports=arrays(float, (2, 8), elements=st.integers(0, 1000)),
    away=arrays(float, 8, elements=st.floats(0, 1)),
)
def test_the_residence_correction_loses_nobody(reports, away):
    moved = by_residence(reports, living_elsewhere=away, sizes=SIZES, travel_times=HOURS)
    assert moved.sum(axis=1) == pytest.approx(reports.sum(axis=1))
    assert np.all(moved >= reports * (1 - away) - 1e-9)


@pytest.mark.parametrize(
    ("reports", "cause"),
    [
        (np.zeros((5, 8)), "no reports"),
        (np.full((5, 8), -1), "0 or more"),
        (np.ones((5, 7)), "shape"),
        (np.full((5, 8), 1e4), "use up"),
        (np.outer([0, 1, 1], np.ones(8)), "nobody is infected"),
    ],
)
def test_unusable_reports_are_refused(reports, cause):
    with pytest.raises(ValueError, match=cause):
        fit_spread(reports, setting())
