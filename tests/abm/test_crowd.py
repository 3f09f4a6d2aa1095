"""People who are only counted behave as those who have a record."""

import numpy as np
import pytest
from scipy import stats

import abm
from tests.abm.support import FALSE_ALARM, GROUPS, PAIRS, THREE_REGIONS, scenario

COUNTS = ["susceptible", "paired", "total_uninfected_years"]


def measures(run):
    """The last counts of each cell, and whom the imports of the last moment are paired with."""
    last = run.series.loc[run.series["time"] == 3, COUNTS]
    pairs, cases = run.pairs[run.pairs["end"].isna()], run.infections["person"]
    pairs = pairs[pairs["person"].isin(cases) | pairs["partner"].isin(cases)]
    cells = [
        2 * pairs[f"{side}_region"].cat.codes + pairs[f"{side}_group"].cat.codes
        for side in ("person", "partner")
    ]
    between = np.bincount(6 * np.minimum(*cells) + np.maximum(*cells), minlength=36)
    return np.r_[last.to_numpy().ravel(), between.reshape(6, 6)[np.triu_indices(6)]]


# Few people are counted by blocks of their partners' cells, and many by the cells themselves.
@pytest.mark.parametrize(("size", "replicates"), [(400, 300), (10_000, 60)])
def test_the_crowd_enters_leaves_and_pairs_as_people_with_records_do(size, replicates):
    changes = {**PAIRS, **GROUPS, **THREE_REGIONS, "pairs.formation_rate": {0: 0.3, 1: 3}}
    chosen = scenario(size, changes | {"report_every": 3}, seeds=0).with_changes(
        {"imports.per_year": {0: 0, 2.9: 10 * size}}
    )
    counted, recorded = (
        [
            measures(
                abm.simulate(chosen.with_changes({"record.pairs": which, "seed": seed}), index)
            )
            for index in range(replicates)
        ]
        for seed, which in enumerate(["cases", "all"])
    )
    assert np.mean(counted, axis=0).min() > 0
    assert stats.ttest_ind(counted, recorded).pvalue.min() > FALSE_ALARM
