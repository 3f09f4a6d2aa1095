"""Outcomes along a sweep, with theory beside them."""

import numpy as np
import pandas as pd

import analytic
from abm.parameters import InputError
from analytic.inputs import Array
from scenarios.storage import Results
from scenarios.storage.limits import limit_totals
from scenarios.studies.means import Mean

OUTCOMES = ["total_infections", "infected", "total_diagnoses", "total_aids"]


def sweep(results: Results) -> pd.DataFrame:
    """A row for each point, arm and outcome at the end of the run. Intervals are 95%."""
    require_sweep(results)
    return results._across_points(_point_table)


def require_sweep(results: Results) -> None:
    if not results.points:
        raise InputError(f"{results.folder} is not a sweep: its scenario has no [sweep] section.")


def final_counts(point: Results, arm: str) -> Mean:
    """The mean of each outcome at the last reporting time."""
    mean = Mean(len(OUTCOMES))
    for series in point.each("series", arm, ["time", *OUTCOMES]):
        counts = series.to_numpy()
        mean.add(counts[counts[:, 0] == counts[:, 0].max(), 1:].sum(axis=0))
    return mean


def _point_table(point: Results) -> pd.DataFrame:
    forms = analytic.closed_forms(point.scenario.inputs())
    tables = []
    for arm in point.arms:
        mean = final_counts(point, arm)
        columns = {
            "arm": arm,
            "outcome": OUTCOMES,
            "mean": mean.value,
            "low": np.maximum(mean.value - mean.margin(), 0),
            "high": mean.value + mean.margin(),
            "theory": np.nan if point.callback else _limit(point, arm),
            "r0": np.nan if forms.r0 is None else forms.r0,
            "growth_rate": np.nan if forms.growth_rate is None else forms.growth_rate,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _limit(point: Results, arm: str) -> Array:
    try:
        totals = limit_totals(point, arm)
    except analytic.NoExactTheory:
        return np.full(len(OUTCOMES), np.nan)
    return np.array([totals[outcome][-1] for outcome in OUTCOMES])
