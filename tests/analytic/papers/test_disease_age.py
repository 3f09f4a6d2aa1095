import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from analytic import Exponential, Profile, disease_age
from tests.analytic.papers.convergence import measured_order


def saturating(active):
    return 8 * active / (500 + active)


START = {"susceptible": 990.0, "infected": 10.0}
ACUTE = {
    "contact_rate": saturating,
    "risk_per_contact": Profile(ages=(0, 0.3), weights=(0.3, 0.05)),
    "entries_per_year": 50.0,
    "exit_rate": 0.05,
    "progressing_share": 0.9,
}
TIMES, STEPS = [0, 8, 16, 32], [1 / 4, 1 / 8, 1 / 16]


def counts(course):
    return np.array([course.susceptible, course.infected, course.total_aids])


def test_constant_rates_match_their_ordinary_equations_to_second_order():
    def change(_, state):
        left, progressing, spared, _ = state
        active = left + progressing + spared
        new = saturating(active) * 0.1 * left * (progressing + spared) / active
        return [
            50 - 0.05 * left - new,
            0.9 * new - 0.25 * progressing,
            0.1 * new - 0.05 * spared,
            0.2 * progressing,
        ]

    left, progressing, spared, aids = solve_ivp(
        change, (0, 32), [990, 9, 1, 0], t_eval=TIMES, rtol=1e-11, atol=1e-11
    ).y
    exact = [left, progressing + spared, aids]
    given = START | ACUTE | {"risk_per_contact": 0.1, "incubation": Exponential(rate=0.2)}

    def solve(step):
        return counts(disease_age.trajectory(times=TIMES, **given, step=step))

    assert measured_order(solve, STEPS, exact) == pytest.approx(2, abs=0.1)
    assert_allclose(solve(None), exact, rtol=2e-4)


def test_an_acute_phase_that_ends_between_steps_keeps_the_second_order():
    def solve(step):
        return counts(disease_age.trajectory(times=TIMES, **START, **ACUTE, step=step))

    assert measured_order(solve, [1 / 8, 1 / 16, 1 / 32], solve(1 / 256)) > 1.8


def test_the_trajectory_settles_in_the_endemic_state():
    disease_free, endemic = disease_age.steady_states(**ACUTE)
    course = disease_age.trajectory(times=[0, 249, 250], **START, **ACUTE, step=1 / 16)
    assert (disease_free.susceptible, disease_free.infected) == (1000, 0)
    assert_allclose(counts(course)[:2, -1], [endemic.susceptible, endemic.infected], rtol=5e-4)
    assert np.diff(course.total_aids)[-1] == pytest.approx(endemic.aids_onsets, rel=5e-4)


def test_the_threshold_gives_the_early_growth_and_the_birth_of_the_endemic_state():
    threshold = disease_age.threshold(**ACUTE)
    course = disease_age.trajectory(times=[0, 29, 30], susceptible=1000, infected=1e-12, **ACUTE)
    assert np.diff(np.log(course.infected))[-1] == pytest.approx(threshold.growth_rate, rel=2e-4)
    for factor, states in [(0.999, 1), (1.001, 2)]:
        contacts = factor * saturating(1000) / threshold.r0
        assert len(disease_age.steady_states(**ACUTE | {"contact_rate": contacts})) == states


def test_contacts_that_rise_as_the_population_falls_give_two_endemic_states():
    crowding = ACUTE | {"contact_rate": lambda active: 1.5 * (1000 / active) ** 4}
    assert disease_age.threshold(**crowding).r0 < 1
    assert len(disease_age.steady_states(**crowding)) == 3


@settings(max_examples=25, derandomize=True, deadline=None)
@given(contacts=st.floats(0, 1000), step=st.floats(0.5, 50))
def test_any_step_keeps_people_positive_and_conserved(contacts, step):
    closed = ACUTE | {"contact_rate": contacts, "entries_per_year": 0, "exit_rate": 0}
    people = counts(disease_age.trajectory(times=TIMES, **START, **closed, step=step))
    assert people.min() >= 0
    assert_allclose(people.sum(axis=0), 1000, rtol=1e-12)


@pytest.mark.parametrize(
    "change", [{"risk_per_contact": 2}, {"contact_rate": lambda _: -1}, {"incubation": "V"}]
)
def test_bad_input_is_named(change):
    with pytest.raises(ValueError, match=f"{next(iter(change))} must be"):
        disease_age.trajectory(times=TIMES, **START | ACUTE | change)
