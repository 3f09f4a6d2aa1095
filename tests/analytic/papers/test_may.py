import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from analytic import may

DEMOGRAPHY = {"aids_rate": 0.1, "birth_rate": 0.04, "exit_rate": 0.02, "case_fertility": 0.5}
rates = st.sampled_from([0, 0.125, 0.25, 0.5])
shares = st.sampled_from([0, 0.01, 0.5, 1])


@settings(max_examples=80, derandomize=True, deadline=None)
@given(transmission=rates, aids=rates, birth=rates, share=shares, first=shares)
def test_the_closed_form_solves_the_equations(transmission, aids, birth, share, first):
    def change(_, state):
        left, ill = state
        new = transmission * left * ill / (left + ill)
        return [birth * (left + share * ill) - new - 0.02 * left, new - (aids + 0.02) * ill]

    times = [0, 3, 20]
    exact = solve_ivp(change, (0, 20), [1 - first, first], "DOP853", times, rtol=1e-11, atol=1e-14)
    course = may.trajectory(
        times=times,
        susceptible=1 - first,
        infected=first,
        transmission_rate=transmission,
        aids_rate=aids,
        birth_rate=birth,
        exit_rate=0.02,
        case_fertility=share,
    )
    assert_allclose([course.susceptible, course.infected], exact.y, rtol=1e-7, atol=1e-11)


@pytest.mark.parametrize(("transmission", "states"), [(0.13, 1), (0.5, 2)])
def test_the_last_steady_state_attracts(transmission, states):
    given = {"transmission_rate": transmission, **DEMOGRAPHY}
    steady = may.steady_states(**given)
    course = may.trajectory(times=[0, 3000, 3001], susceptible=99, infected=1, **given)
    assert len(steady) == states
    assert course.prevalence[-1] == pytest.approx(steady[-1].prevalence, abs=1e-10)
    assert np.diff(np.log(course.population))[-1] == pytest.approx(
        steady[-1].population_growth_rate
    )


def test_cases_can_multiply_while_prevalence_falls():
    given = {"transmission_rate": 0.13, **DEMOGRAPHY}
    threshold = may.threshold(**given)
    course = may.trajectory(times=[0, 1], susceptible=1e12, infected=1, **given)
    assert threshold.r0 > 1
    assert math.log(course.infected[1]) == pytest.approx(threshold.growth_rate)
    assert np.diff(np.log(course.prevalence)) == pytest.approx(threshold.prevalence_growth_rate)
    assert threshold.prevalence_growth_rate < 0


def test_the_population_is_level_at_the_shrinking_rate():
    critical = may.threshold(transmission_rate=1, **DEMOGRAPHY).shrinking_transmission_rate
    steady = may.steady_states(transmission_rate=critical, **DEMOGRAPHY)[-1]
    assert steady.population_growth_rate == pytest.approx(0, abs=1e-12)
    fertile = {"transmission_rate": 1e6, **DEMOGRAPHY, "birth_rate": 0.3}
    assert may.threshold(**fertile).shrinking_transmission_rate == math.inf
    assert may.steady_states(**fertile)[-1].population_growth_rate > 0
