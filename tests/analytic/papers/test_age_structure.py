import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

from analytic import Profile, age_structure as model, may
from tests.analytic.papers.convergence import measured_order

# A made-up people, who live for ten years at most.
CHANCES = [0.1, 0.02, 0.02, 0.03, 0.05, 0.08, 0.1, 0.2, 0.3, 0.5]
LIFE = {
    "mortality": model.life_table_mortality(death_probabilities=CHANCES),
    "fertility": Profile(ages=(0, 2, 4, 6), weights=(0, 0.5, 0.3, 0)),
    "oldest_age": 10,
}
DISEASE = {"transmission_rate": 1.0, "aids_rate": 0.3}
START = {
    "population": lambda age: 100 * math.exp(-0.1 * age),
    "prevalence": Profile(ages=(0, 1, 5), weights=(0, 0.1, 0.02)),
    "case_fertility": 0.4,
}
WHOLE = {"times": [0, 2, 4, 8, 16], **LIFE, **DISEASE, **START}
STEPS = [1 / 4, 1 / 8, 1 / 16]


def near_in_age(own, other):
    return np.exp(-(((own - other) / 3) ** 2))


def adults_within_three_years(own, other):
    return (own >= 1) * (other >= 1) * (abs(own - other) < 3)


def counts(course):
    return np.array([course.susceptible, course.infected, course.births])


def test_the_disease_free_population_grows_at_lotkas_root():
    def surviving(age):
        year = int(age)
        return np.prod(1 - np.array(CHANCES[:year])) * (1 - CHANCES[year]) ** (age - year)

    def children(rate):
        def density(age):
            return math.exp(-rate * age) * surviving(age) * LIFE["fertility"](age)

        return quad(density, 2, 6, points=[3, 4, 5])[0]

    root, people = brentq(lambda rate: children(rate) - 1, -1, 1), model.demography(**LIFE)
    assert (people.growth_rate, people.net_reproduction) == pytest.approx((root, children(0)))
    healthy = WHOLE | {"times": [0, 99, 100], "prevalence": 0, "step": 1 / 16}
    for solver in (model.trajectory, model.same_age_trajectory):
        assert np.diff(np.log(solver(**healthy).population))[-1] == pytest.approx(root, abs=2e-5)


def test_uniform_choice_without_ageing_is_mays_model_to_second_order():
    shared = {"times": [0, 2, 4, 8], "transmission_rate": 2, "aids_rate": 0.3}
    shared["case_fertility"] = 0.4
    exact = may.trajectory(**shared, susceptible=90, infected=10, birth_rate=0.7, exit_rate=0.5)

    def solve(step):
        course = model.trajectory(
            **shared,
            population=Profile(ages=(0, 10), weights=(10, 0)),
            prevalence=0.1,
            mortality=0.5,
            fertility=0.7,
            oldest_age=20,
            step=step,
        )
        return counts(course)

    assert measured_order(solve, [1 / 16, 1 / 32, 1 / 64], counts(exact)) == pytest.approx(
        2, abs=0.15
    )
    assert_allclose(solve(None), counts(exact), rtol=5e-4)


def test_threshold_and_steady_state_without_ageing_are_mays():
    rates, ageless = {"transmission_rate": 2, "aids_rate": 0.3}, {"mortality": 1, "fertility": 1.2}
    plain = {**rates, "exit_rate": 1, "birth_rate": 1.2, "case_fertility": 0.9}
    threshold = model.threshold(**rates, **ageless, oldest_age=20)
    for name, value in vars(threshold).items():
        assert value == pytest.approx(getattr(may.threshold(**plain), name), rel=2e-4)
    _, endemic = model.steady_states(**rates, **ageless, case_fertility=0.9, oldest_age=20)
    for name, value in vars(may.steady_states(**plain)[1]).items():
        assert getattr(endemic, name) == pytest.approx(value, rel=1e-3)


def test_case_a_by_the_volterra_equation_equals_case_a_by_the_pde():
    def by_volterra(step):
        return counts(model.same_age_trajectory(**WHOLE, step=step))

    def by_pde(step):
        return counts(model.trajectory(**WHOLE, partners="same-age", step=step))

    fine_volterra, fine_pde = by_volterra(1 / 128), by_pde(1 / 128)
    assert_allclose(fine_volterra, fine_pde, rtol=1e-4)
    assert measured_order(by_pde, STEPS, fine_volterra) == pytest.approx(2, abs=0.15)
    assert measured_order(by_volterra, STEPS, fine_pde) == pytest.approx(2, abs=0.15)


def test_case_a_is_logistic_in_each_cohort_and_ends_with_the_first_cohorts():
    course = model.trajectory(**WHOLE, partners="same-age")
    cell = np.searchsorted(course.age, 6)
    share = course.infected_by_age[2, cell] / course.population_by_age[2, cell]
    assert share == pytest.approx(1 / (1 + 9 * math.exp(-0.7 * 4)), rel=1e-4)
    assert course.infected[-1] == 0
    assert len(model.steady_states(**LIFE, **DISEASE, partners="same-age")) == 1
    assert model.threshold(**LIFE, **DISEASE, partners="same-age").r0 == 0


def test_a_flat_kernel_is_case_b_and_a_narrow_one_is_case_a():
    def solve(partners):
        return counts(model.trajectory(**WHOLE, partners=partners, step=1 / 8))

    assert_allclose(solve(lambda own, other: 3), solve("uniform"), rtol=1e-12)
    short = WHOLE | {"times": [0, 2], "step": 1 / 32}
    narrow = model.trajectory(**short, partners=lambda own, other: math.fabs(own - other) < 0.02)
    assert_allclose(counts(narrow), counts(model.same_age_trajectory(**short)), rtol=0.01)


def test_the_kernels_first_age_is_the_susceptibles():
    course = model.trajectory(**WHOLE, partners=lambda own, other: own > 3, step=1 / 4)
    assert course.infected_by_age[-1, course.age < 3].max() == 0
    assert course.infected_by_age[-1, course.age > 3].min() > 0


@pytest.mark.parametrize("partners", [near_in_age, adults_within_three_years])
def test_a_kernel_keeps_the_second_order(partners):
    def solve(step):
        short = WHOLE | {"times": [0, 2, 4]}
        return counts(model.trajectory(**short, partners=partners, step=step))

    assert measured_order(solve, [1 / 2, 1 / 4, 1 / 8], solve(1 / 64)) > 1.8


@pytest.mark.parametrize("partners", ["uniform", near_in_age])
def test_the_trajectory_leaves_at_the_threshold_and_ends_in_the_steady_state(partners):
    given = {**LIFE, **DISEASE, "partners": partners, "step": 1 / 16}
    start = START | {"prevalence": 1e-30}
    threshold = model.threshold(**given)
    _, endemic = model.steady_states(**given, case_fertility=0.4)
    early = model.trajectory(times=[0, 59, 60], **given, **start)
    assert np.diff(np.log(early.infected))[-1] == pytest.approx(threshold.growth_rate, abs=1e-3)
    late = model.trajectory(times=[0, 119, 120], **given, **START)
    assert late.prevalence[-1] == pytest.approx(endemic.prevalence, abs=1e-3)
    assert np.diff(np.log(late.population))[-1] == pytest.approx(
        endemic.population_growth_rate, abs=1e-3
    )
    by_age = late.infected_by_age[-1] / late.population_by_age[-1]
    assert_allclose(by_age, endemic.prevalence_by_age, atol=2e-3)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    transmission=st.floats(0, 100),
    aids=st.floats(0, 100),
    step=st.floats(0.3, 20),
    partners=st.sampled_from(["same-age", "uniform", adults_within_three_years]),
)
def test_any_step_keeps_people_positive_and_conserved(transmission, aids, step, partners):
    given = WHOLE | {"transmission_rate": transmission, "aids_rate": aids}
    course = model.trajectory(**given, partners=partners, step=step)
    assert course.to_frame().min().min() >= 0
    assert course.infected_by_age.min() >= 0
    gone = course.total_aids + course.total_other_deaths
    assert_allclose(course.population + gone - course.total_births, course.population[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"partners": "older"}, "partners must be"),
        ({"partners": lambda own, other: own - other}, "partners must give"),
        ({"prevalence": 5}, "prevalence must be"),
        ({"mortality": -1}, "mortality must be"),
        ({"step": 1e-7}, "give a longer step"),
        ({"step": 1e-3, "partners": near_in_age}, "give a longer step"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        model.trajectory(**WHOLE | change)


def test_a_life_table_may_close_with_certain_death_but_not_hold_percentages():
    closed = model.life_table_mortality(death_probabilities=[0, 0, 1])
    assert model.demography(mortality=closed, fertility=0).life_expectancy < 2.05
    with pytest.raises(ValueError, match="from 0 to 1"):
        model.life_table_mortality(death_probabilities=[0.5, 20])
