import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from analytic import endemic_sir, sir

RATES = {"transmission_coefficient": 3e-3, "recovery_rate": 1.0}
START = {"susceptible": 999.0, "infected": 1.0}
TURNOVER = {"births_per_year": 20.0, "exit_rate": 0.02}


def counts(course):
    return np.array([course.susceptible, course.infected, course.recovered])


@pytest.mark.parametrize(("births", "exit"), [(0, 0), (50, 0.02)])
def test_trajectories_solve_the_printed_equations(births, exit):
    def change(_, state):
        left, ill, immune = state
        new = 3e-3 * left * ill
        return [births - exit * left - new, new - (exit + 1) * ill, ill - exit * immune]

    times = np.linspace(1990, 2010, 9)
    exact = solve_ivp(change, (1990, 2010), [999, 1, 7], "DOP853", times, rtol=1e-12, atol=1e-14).y
    given = {"times": times, "recovered": 7, **START, **RATES}
    course = endemic_sir.trajectory(**given, births_per_year=births, exit_rate=exit)
    assert_allclose(counts(course), exact, rtol=1e-7)
    if not births:
        assert_allclose(counts(sir.trajectory(**given)), exact, rtol=1e-7)
        assert_allclose(course.total_infections, 1000 - exact[0], rtol=1e-7)


@pytest.mark.parametrize("coefficient", [0.5e-3, 1.1e-3, 3e-3, 0.1])
def test_the_outbreak_is_that_of_the_trajectory(coefficient):
    given = {**START, "transmission_coefficient": coefficient, "recovery_rate": 1.0}
    outbreak = sir.outbreak(**given)
    course = sir.trajectory(times=np.unique([0, outbreak.peak_time, 2000]), **given)
    assert course.total_infections[-1] == pytest.approx(outbreak.final_size, rel=1e-8)
    assert course.susceptible[-1] == pytest.approx(outbreak.never_infected, rel=1e-6)
    assert course.infected[-2] == pytest.approx(outbreak.peak_infected, rel=1e-7)
    assert course.susceptible[-2] == pytest.approx(min(1 / coefficient, 999), rel=1e-6)


@pytest.mark.parametrize("r0", [0.5, 1.01, 3])
def test_the_final_size_of_a_vanishing_seed_is_lamberts(r0):
    outbreak = sir.outbreak(susceptible=1, infected=0, transmission_coefficient=r0, recovery_rate=1)
    expected = 1 + lambertw(-r0 * math.exp(-r0)).real / r0
    assert outbreak.final_size == pytest.approx(expected, abs=1e-10)


def test_the_threshold_gives_the_early_growth():
    threshold = sir.threshold(population=1000, **RATES)
    course = sir.trajectory(times=[0, 1], susceptible=1000, infected=1e-9, **RATES)
    assert math.log(course.infected[1] / 1e-9) == pytest.approx(threshold.growth_rate)
    assert (threshold.r0, threshold.critical_population) == pytest.approx((3, 1000 / 3))


def test_the_endemic_state_is_approached_by_the_predicted_oscillation():
    disease_free, endemic = endemic_sir.steady_states(**RATES, **TURNOVER)
    assert disease_free.damping_rate == pytest.approx(
        -endemic_sir.threshold(**RATES, **TURNOVER).growth_rate
    )
    course = endemic_sir.trajectory(
        times=[0, endemic.period, 2000],
        susceptible=endemic.susceptible,
        infected=endemic.infected * 1.0001,
        recovered=endemic.recovered,
        **RATES,
        **TURNOVER,
    )
    offset = course.infected - endemic.infected
    fading = math.exp(-endemic.damping_rate * endemic.period)
    assert offset[1] / offset[0] == pytest.approx(fading, rel=1e-3)
    assert_allclose(counts(course)[:, -1], counts(endemic), rtol=1e-7)


def test_below_the_threshold_only_the_disease_free_state_exists():
    (only,) = endemic_sir.steady_states(transmission_coefficient=1e-3, recovery_rate=1, **TURNOVER)
    assert (only.susceptible, only.infected) == (1000, 0)
    assert only.damping_rate > 0


def test_measles_comes_back_from_a_deep_trough():
    course = endemic_sir.trajectory(
        times=np.linspace(0, 30, 3000),
        **START,
        transmission_coefficient=0.5,
        recovery_rate=40,
        **TURNOVER,
    )
    trough = course.infected.argmin()
    assert 0 < course.infected[trough] < 1e-20
    assert course.infected[trough:].max() > 1
    assert_allclose(counts(course).sum(axis=0), 1000, rtol=1e-7)


def test_a_negative_rate_is_named():
    with pytest.raises(ValueError, match="recovery_rate must be"):
        sir.trajectory(times=[0, 1], **START, transmission_coefficient=1, recovery_rate=-1)


def test_a_bare_time_is_not_mistaken_for_the_start():
    with pytest.raises(ValueError, match=r"such as \[0, 10\]"):
        sir.trajectory(times=10, **START, **RATES)
