import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from analytic import Gamma, Profile, Weibull, endemic_sir, variable_susceptibility as model
from tests.analytic.papers.convergence import measured_order

START = {"susceptible": 990.0, "infected": 10.0}
WANING = {
    "transmission_coefficient": Profile(ages=(0, 0.37), weights=(4e-3, 2e-3)),
    "recovery": Weibull(coefficient=1, shape=1.5),
    "susceptibility": Profile(ages=(0, 1.13), weights=(0.1, 0.8)),
    "exit_rate": 0.2,
}
TIMES, STEPS = [0, 2, 4, 8], [1 / 16, 1 / 32, 1 / 64]


def counts(course):
    return np.array([course.susceptible, course.infected, course.recovered])


def test_lasting_immunity_is_endemic_sir_to_second_order():
    shared = {"times": TIMES, **START, "transmission_coefficient": 3e-3, "exit_rate": 0.1}
    exact = counts(endemic_sir.trajectory(**shared, recovery_rate=1, births_per_year=100))

    def solve(step):
        return counts(model.trajectory(**shared, recovery=1, susceptibility=0, step=step))

    assert measured_order(solve, STEPS, exact) == pytest.approx(2, abs=0.1)
    assert_allclose(solve(None), exact, rtol=2e-4)


def test_two_stages_with_reinfection_and_growth_match_their_ordinary_equations():
    def change(_, state):
        never, early, late, recovered = state
        force = 3e-3 * (early + late)
        flows = [
            0.15 * state.sum() - force * never,
            force * (never + 0.4 * recovered) - 2 * early,
            2 * (early - late),
            2 * late - 0.4 * force * recovered,
        ]
        return flows - 0.1 * state

    # At disease-age 1, a third of the cases are still in the first stage.
    never, early, late, recovered = solve_ivp(
        change, (0, 8), [900.0, 4 + 2, 4, 90], t_eval=TIMES, rtol=1e-11, atol=1e-11
    ).y

    def solve(step):
        course = model.trajectory(
            times=TIMES,
            susceptible=900,
            infected={0: 4, 1: 6},
            recovered=90,
            transmission_coefficient=3e-3,
            recovery=Gamma(rate=2, shape=2),
            susceptibility=0.4,
            exit_rate=0.1,
            birth_rate=0.15,
            step=step,
        )
        return counts(course)

    order = measured_order(solve, STEPS, [never, early + late, recovered])
    assert order == pytest.approx(2, abs=0.1)


def test_jumps_between_steps_keep_the_second_order():
    def solve(step):
        return counts(model.trajectory(times=TIMES, **START, **WANING, step=step))

    assert measured_order(solve, STEPS, solve(1 / 512)) > 1.8


def test_the_trajectory_settles_in_the_endemic_state():
    _, endemic = model.steady_states(population=1000, **WANING)
    course = model.trajectory(times=[0, 59, 60], **START, **WANING, step=1 / 64)
    assert_allclose(counts(course)[:, -1], counts(endemic), rtol=5e-4)
    assert np.diff(course.total_infections)[-1] == pytest.approx(endemic.new_infections, rel=5e-4)


def test_the_threshold_gives_the_early_growth_and_the_birth_of_the_endemic_state():
    case = {key: value for key, value in WANING.items() if key != "susceptibility"}
    threshold = model.threshold(population=1000, **case)
    course = model.trajectory(times=[0, 5, 6], susceptible=1000, infected=1e-12, **WANING)
    assert np.diff(np.log(course.infected))[-1] == pytest.approx(threshold.growth_rate, rel=2e-4)
    for factor, states in [(0.999, 1), (1.001, 2)]:
        population = factor * threshold.critical_population
        assert len(model.steady_states(population=population, **WANING)) == states


def test_peases_influenza_has_its_closed_form():
    # Susceptibility rises in proportion to time, so N = I + γ √(πI / 2λ).
    pease = {"transmission_coefficient": 2e-3, "recovery": 2.0, "susceptibility": lambda age: age}
    _, endemic = model.steady_states(population=1000, **pease)
    recovered = 2 * math.sqrt(math.pi * endemic.infected / 4e-3)
    assert_allclose(counts(endemic), [0, 1000 - recovered, recovered], rtol=1e-9)
    course = model.trajectory(
        times=[0, 40], susceptible=0, infected=100, recovered={1: 900}, **pease, step=1 / 32
    )
    assert_allclose(counts(course)[:, -1], counts(endemic), rtol=2e-3)


def test_lasting_immunity_without_births_leaves_no_endemic_state():
    given = {"transmission_coefficient": 1, "recovery": 1, "susceptibility": 0}
    assert len(model.steady_states(population=1000, **given)) == 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(coefficient=st.floats(0, 10), shape=st.floats(0.3, 8), step=st.floats(0.2, 20))
def test_any_step_keeps_people_positive_and_conserved(coefficient, shape, step):
    changes = {
        "transmission_coefficient": coefficient,
        "recovery": Weibull(coefficient=1, shape=shape),
    }
    people = counts(model.trajectory(times=TIMES, **START, **WANING | changes, step=step))
    assert people.min() >= 0
    assert_allclose(people.sum(axis=0), 1000, rtol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": 1e-9}, "give a longer step"),
        ({"recovery": "fast"}, "recovery must be"),
        ({"susceptibility": lambda age: 1 - age}, "susceptibility must be"),
        ({"infected": {-1: 5}}, "each duration in infected"),
        ({"infected": {500: 5}}, "nobody is still infected"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        model.trajectory(times=TIMES, **START | WANING | change)
