import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import quad

import analytic
from analytic import Exponential, Gamma, LogLogistic, Never, Profile, Tabulated, Weibull
from analytic.inputs import Rates, gravity_mixing, great_circle_km, stationary_pairs
from tests.analytic.models import model

CURVES = [
    Weibull(coefficient=0.0021, shape=2.516),
    Weibull(coefficient=0.5, shape=0.7),
    LogLogistic(rate=0.1, shape=3.08),
    Exponential(rate=0.3),
    Gamma(rate=0.5, shape=4),
    Tabulated(ages=(0, 2, 5, 12), surviving=(1, 1, 0.6, 0)),
]


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_a_curve_agrees_with_its_density_inverse_and_mean(curve):
    assert quad(curve.density, 1, 7, points=[2, 5])[0] == pytest.approx(
        curve.survival(1) - curve.survival(7)
    )
    levels = np.array([0.999, 0.7, 0.5, 0.01])
    assert curve.survival(curve.age_at(levels)) == pytest.approx(levels)
    area = quad(curve.survival, 0, 12, points=[2, 5])[0] + quad(curve.survival, 12, np.inf)[0]
    assert curve.mean == pytest.approx(area)


def test_waits_that_may_never_end():
    partial = Tabulated(ages=(0, 10), surviving=(1, 0.4))
    assert partial.age_at([0.7, 0.3]) == pytest.approx([5, math.inf])
    assert partial.mean == Never().mean == LogLogistic(rate=1, shape=1).mean == math.inf
    assert partial.density(11) == 0


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (Weibull, {"coefficient": 0, "shape": 1}),
        (Exponential, {"rate": math.nan}),
        (Tabulated, {"ages": (0, 1, 2), "surviving": (1, 0.5, 0.6)}),
        (Tabulated, {"ages": (1, 2), "surviving": (1, 0)}),
        (Profile, {"ages": (0, 0), "weights": (1, 1)}),
        (Profile, {"ages": (0,), "weights": (-1,)}),
    ],
)
def test_impossible_curves_are_refused(kind, arguments):
    with pytest.raises(ValueError, match="must"):
        kind(**arguments)


def test_a_profile_steps_at_its_ages():
    assert list(Profile(ages=(0, 0.25), weights=(5, 1))([0, 0.2, 0.25, 9])) == [5, 5, 1, 1]


def test_distance_from_the_equator_to_the_pole():
    distances = great_circle_km(latitudes=[0, 90, 0], longitudes=[0, 0, 180])
    assert distances[0] == pytest.approx(6371 * math.pi * np.array([0, 0.5, 1]))


def test_gravity_mixing():
    places = {"sizes": [1, 3], "travel_times": [[0, 1], [1, 0]]}
    mixing = gravity_mixing(distance_decay=math.log(3), **places)
    assert mixing == pytest.approx(np.array([[0.5, 0.5], [0.1, 0.9]]))
    assert gravity_mixing(distance_decay=1e6, **places) == pytest.approx(np.eye(2))


@given(arrays(float, (4, 3), elements=st.floats(0.05, 20)))
def test_stationary_pairs_balance(values):
    sizes, formation, dissolution, exit_rate = values
    inputs = model(sizes=sizes, formation=formation, dissolution=dissolution, exit=exit_rate / 20)
    pairs = stationary_pairs(sizes=sizes, mixing=inputs.mixing, rates=inputs.initial_rates)
    assert pairs.singles + pairs.partners.sum(axis=1) == pytest.approx(sizes)
    proposals = (formation / 2 * pairs.singles)[:, None] * inputs.mixing
    leaving = dissolution / 2 + exit_rate / 20
    free = np.ix_(~pairs.exhausted, ~pairs.exhausted)
    ending = pairs.partners * (leaving[:, None] + leaving)
    assert ending[free] == pytest.approx((proposals + proposals.T)[free])


def test_the_scarcer_sex_runs_out_of_singles():
    rates = Rates.of(2, formation=10, dissolution=1)
    pairs = stationary_pairs(sizes=np.array([100.0, 900]), mixing=1 - np.eye(2), rates=rates)
    assert list(pairs.exhausted) == [True, False]
    assert pairs.singles == pytest.approx([0, 800], abs=1e-6)


def test_scheduled_rates_are_those_that_change():
    assert model(casual=1, exit=1, schedule={3: {"casual": 2}}).scheduled_rates() == {"casual"}


def test_every_public_name_loads_and_none_does_so_on_import():
    assert all(getattr(analytic, name) is not None for name in analytic.__all__)
    code = (
        "import sys, analytic.inputs; sys.exit('scipy' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
