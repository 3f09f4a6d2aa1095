"""Scenarios and statistics for the tests of the engines."""

import numpy as np
import pytest
from scipy import stats

import abm

both_engines = pytest.mark.parametrize("engine", ["fast", "mesa"])

# The chance that one comparison fails although the engine is right.
FALSE_ALARM = 2e-6
NORMAL_LIMIT = stats.norm.isf(FALSE_ALARM / 2)

THREE_REGIONS = {
    "population.size": None,
    "population.regions": [
        {"code": "a", "name": "City", "population": 600_000},
        {"code": "b", "name": "Town", "population": 300_000},
        {"code": "c", "name": "Village", "population": 100_000},
    ],
    # One-way roads, so that a transposed matrix would show.
    "mixing.travel_times": [[0, 2, 1], [0.2, 0, 2], [0.3, 1.5, 0]],
}

CASUAL = {"casual.rate": 0.7}
PAIRS = {
    "pairs.formation_rate": 2,
    "pairs.dissolution_rate": 1.5,
    "pairs.acts_per_year": 3,
    "pairs.risk_per_act": 0.3,
}
DIAGNOSIS = {"diagnosis.rate": 0.8, "diagnosis.infectivity": 0.3}
ACUTE = {"disease.infectivity": [{"from_age": 0, "weight": 4}, {"from_age": 0.25, "weight": 0.5}]}
WANING = {
    "recovery.duration": {"family": "gamma", "rate": 3, "shape": 2},
    "recovery.susceptibility": [{"from_age": 0, "weight": 0.1}, {"from_age": 0.5, "weight": 0.8}],
}
GROUPS = {
    "groups": [
        {"name": "low", "share": 0.75, "activity": 0.7, "susceptibility": 0.6},
        {"name": "high", "share": 0.25, "activity": 1.8},
    ]
}
TREATMENT = {"treatment.start_rate": 3, "treatment.dropout_rate": 1, "treatment.infectivity": 0.1}
PREP = {"prep.start_rate": 1, "prep.stop_rate": 0.6, "prep.efficacy": 0.8}
BIRTHS = {"births.rate": 0.35, "births.case_fertility": 0.3}

#: Each rule, on top of whatever it needs in order to show.
RULES = {
    "casual": CASUAL,
    "mass action": {**CASUAL, "casual.denominator": "initial"},
    "pairs": PAIRS,
    "first act": {**PAIRS, "pairs.acts_per_year": 0, "pairs.risk_per_act": 0.9},
    "capped risk": {**PAIRS, **ACUTE, "pairs.risk_per_act": 0.6},
    "diagnosis": {**CASUAL, **PAIRS, **DIAGNOSIS},
    "acute phase": {**CASUAL, **ACUTE},
    "regions, casual": {**CASUAL, **THREE_REGIONS, "casual.by_region": {"Town": 2}},
    "regions, pairs": {**PAIRS, **THREE_REGIONS, "seeding.region": "Town"},
    "imports": {"imports.per_year": 0.2},
    "schedule": {**DIAGNOSIS, "casual.rate": {0: 0.1, 1: 1.5}, "diagnosis.rate": {0: 0, 2: 2}},
    "aids mortality": {**CASUAL, "disease.aids_mortality": 2},
    "recovery": {**WANING, "casual.rate": 2},
    "births": {**CASUAL, **PAIRS, **BIRTHS},
    "groups": {**CASUAL, **PAIRS, **GROUPS},
    "treatment": {**CASUAL, **PAIRS, **DIAGNOSIS, **TREATMENT},
    "prep": {**CASUAL, **PAIRS, **PREP},
}

#: Rules for which the engines can only be checked against each other.
RULES_WITHOUT_THEORY = {
    "generations": {**CASUAL, **PAIRS, "seeding.max_generation": 1},
    "aids mortality in pairs": {**PAIRS, "disease.aids_mortality": 3},
    "reinfection in pairs": {**PAIRS, **WANING, "casual.rate": 1.5},
    "notification": {**PAIRS, **DIAGNOSIS, "notification.probability": 0.8},
    "everything": {
        **CASUAL,
        **PAIRS,
        **DIAGNOSIS,
        **ACUTE,
        **WANING,
        **GROUPS,
        **TREATMENT,
        **PREP,
        **BIRTHS,
        **THREE_REGIONS,
        "recovery.duration": {"family": "gamma", "rate": 1, "shape": 2},
        "diagnosis.rate": {0: 0.3, 1.5: 1},
        "disease.aids_mortality": 0.5,
        "imports.per_year": 0.05,
        "notification.probability": 0.6,
    },
}
EVERYTHING = RULES_WITHOUT_THEORY["everything"]


def scenario(size, changes, seeds=0.1):
    """A quick disease among `size` people. Seeds and imports are given as shares of the size."""
    base = {
        "years": 3,
        "population": {"size": size, "exit_rate": 0.2},
        "disease": {
            "incubation": {"family": "weibull", "coefficient": 0.3, "shape": 2},
            "progressing_share": 0.8,
        },
        "seeding": {"infected": round(seeds * size)},
    }
    changes = dict(changes)
    if "population.regions" in changes:
        changes.setdefault("population.at_risk_share", size / 1_000_000)
    if "imports.per_year" in changes:
        changes["imports.per_year"] *= size
    return abm.Scenario.from_dict(base).with_changes(changes)


def runs(chosen, engine, replicates):
    return [abm.simulate(chosen, replicate, engine=engine) for replicate in range(replicates)]


def assert_ratio(numerators, denominators, expected, precision):
    """Sum over sum of independent units matches `expected`, and is sharp enough to tell.

    `precision` is the largest relative standard error at which the test is still worth having.
    """
    numerators = np.asarray(numerators, float)
    denominators = np.broadcast_to(np.asarray(denominators, float), numerators.shape)
    units = len(numerators)
    ratio = numerators.sum() / denominators.sum()
    error = np.std(numerators - ratio * denominators, ddof=1) * units**0.5 / denominators.sum()
    assert error < precision * abs(expected)
    assert abs(ratio - expected) < stats.t.isf(FALSE_ALARM / 2, units - 1) * error
