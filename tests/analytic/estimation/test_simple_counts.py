import numpy as np
import pytest
from hypothesis import given, strategies as st

from analytic.estimation import exponential_count, fit_growth, forward_count, tanaka_count
from analytic.surveillance import exponential_phase


def growing(rate, periods, per_year=1):
    """Counts whose running total is exactly exponential."""
    return np.diff(5 * np.exp(rate * np.arange(periods) / per_year), prepend=0)


@pytest.mark.parametrize("per_year", [1, 4])
def test_exact_growth_is_recovered(per_year):
    counts = growing(0.359, 14 * per_year, per_year)
    growth = fit_growth(aids=counts, window=5 * per_year, periods_per_year=per_year)
    assert (growth.rate, growth.rate_of_new_reports) == pytest.approx((0.359, 0.359))
    assert growth.departure is None


@pytest.mark.parametrize(
    "counts",
    [[200] * 12, np.arange(12) * 100, [10, 30, 100, 300, 900, 2000, 2500, 2000, 1200]],
    ids=["level", "linear", "peaked"],
)
def test_other_growth_is_flagged(counts):
    assert fit_growth(aids=counts, window=6).departure


def test_the_error_of_the_growth_rate_is_its_spread_over_poisson_counts():
    samples = np.random.default_rng(1).poisson(growing(0.359, 14), (400, 14))
    fits = [fit_growth(aids=counts, window=6) for counts in samples]
    # The dispersion is never put below 1, so the smallest errors are those of Poisson counts.
    stated = np.quantile([fit.covariance[0, 0] ** 0.5 for fit in fits], 0.3)
    assert np.std([fit.rate for fit in fits]) == pytest.approx(stated, rel=4 / 800**0.5)
    assert np.mean([fit.departure is not None for fit in fits]) < 0.08


def test_the_interval_of_the_infected_follows_from_that_of_the_growth_rate():
    def infected(rate, **more):
        return exponential_count(growth_rate=rate, total_aids=314, exit_rate=0.03, **more)

    count = infected(0.359, covariance=np.diag([0.001**2, 0]))
    assert count.infected_high == pytest.approx(infected(0.359 + 0.00196).infected, rel=1e-4)


def test_the_known_imply_the_diagnosis_rate_of_table_4():
    infected = exponential_count(growth_rate=0.359, total_aids=100).infected
    count = exponential_count(growth_rate=0.359, total_aids=100, known=0.330 * infected)
    assert (count.diagnosis_rate, count.conversion_ratio) == pytest.approx((0.2, 0.603), abs=0.002)


def test_the_forward_method_gives_h_over_t_of_the_truth():
    phase = exponential_phase(growth_rate=0.359, diagnosis_rate=0.2)
    known, converted = 1000 * phase.capture_ratio, 50 * phase.conversion_ratio
    count = forward_count(known=[known, 5], aids=[50, 3], diagnosed_aids=[converted, 0])
    assert count[0] == pytest.approx(1000 * 0.330 / 0.603, rel=0.003)
    assert np.isnan(count[1])


@given(
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999)), min_size=1, max_size=20),
    st.integers(1, 12),
)
def test_tanakas_groups_are_the_sums_that_define_them(reports, horizon):
    hiv, aids = zip(*reports, strict=True)
    count = tanaka_count(hiv=hiv, aids=aids, horizon=horizon, aids_growth=-0.1, hiv_growth=0.2)

    def report(counts, year, growth):
        beyond = max(year - len(counts) + 1, 0)
        return counts[year - beyond] * (1 + growth) ** beyond if year >= 0 else 0

    for year in range(len(reports)):
        later = range(1, horizon + 1)
        a = sum(report(aids, year + k, -0.1) for k in later)
        b = sum(report(hiv, year + 1 - k, 0.2) for k in later)
        c = sum(report(hiv, year + k, 0.2) * (1 - k / horizon) for k in later)
        found = count.group_a[year], count.group_b[year], count.group_c[year]
        assert found == pytest.approx((a, b, c))
