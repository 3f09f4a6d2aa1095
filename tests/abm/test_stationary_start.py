"""A run that starts stationary stays so, in its ages and in its partnerships."""

import numpy as np
import pytest
from scipy import stats

import abm
from tests.abm.support import FALSE_ALARM, SEXES, runs

# Slow pairs and a quick turnover, so that a start from the wrong mixture would show.
PAIRS = {"formation_rate": 0.5, "dissolution_rate": 0.1, "acts_per_year": 0, "risk_per_act": 0}
BASE = {"years": 12, "report_every": 3, "population": {"size": 10_000, "exit_rate": 0.2}}
BASE |= {"pairs": PAIRS | {"capacity": 3}, "seeding": {"infected": 0}, "record": {"pairs": "none"}}
BY_AGE = SEXES | {
    "population.exit_rate": {"value": 1, "by_age": {15: 0.01, 25: 0.08}},
    "age.bands": [15, 20, 30, 40],
    "age.activity": {15: 1, 20: 2, 30: 0.3},
    "age.mixing": {"gap": 4, "spread": 5},
}


@pytest.mark.parametrize("changes", [{}, BY_AGE], ids=["without ages", "with ages"])
def test_no_count_drifts(changes):
    chosen, replicates = abm.Scenario.from_dict(BASE).with_changes(changes), 16
    columns = ["susceptible", "paired", "concurrent"]
    counts = np.array([run.series[columns] for run in runs(chosen, "fast", replicates)])
    counts = counts.reshape(replicates, 5, -1)
    drift = counts[:, 1:] - counts[:, :1]
    error = drift.std(axis=0, ddof=1) / replicates**0.5
    assert (error < 0.03 * counts[:, 0].mean(axis=0)).all()
    assert (abs(drift.mean(axis=0)) < stats.t.isf(FALSE_ALARM / 2, replicates - 1) * error).all()


def test_a_pair_that_was_only_counted_is_dated_as_one_with_a_record():
    """Imports find pairs of the crowd, just after their rates have changed."""
    changes = {
        "pairs.capacity": 1,
        "pairs.formation_rate": {0: 0.2, 4: 3},
        "pairs.dissolution_rate": 0.5,
        "imports.per_year": {0: 0, 5: 20_000},
        "population.size": 40_000,
        "years": 5.1,
    }

    def starts(recorded):
        chosen = abm.Scenario.from_dict(BASE).with_changes(changes | {"record.pairs": recorded})
        run = abm.simulate(chosen)
        pairs, cases = run.pairs[run.pairs["end"].isna()], run.infections["person"]
        return pairs.loc[pairs["person"].isin(cases) | pairs["partner"].isin(cases), "start"]

    counted, recorded = starts("cases"), starts("all")
    assert min(len(counted), len(recorded)) > 1000
    assert stats.ks_2samp(counted, recorded).pvalue > FALSE_ALARM


def test_no_pair_is_dated_to_years_in_which_none_forms():
    changes = {
        "pairs.capacity": 1,
        "pairs.formation_rate": {0: 1, 2: 0, 4: 1, 5: 0},
        "pairs.dissolution_rate": 0.2,
        "imports.per_year": {0: 0, 7: 10_000},
        "population.size": 20_000,
        "years": 8,
        "record.pairs": "cases",
    }
    starts = abm.simulate(abm.Scenario.from_dict(BASE).with_changes(changes)).pairs["start"]
    assert min(starts.between(0, 2, "neither").sum(), starts.between(4, 5).sum()) > 50
    assert (starts.between(0, 2) | starts.between(4, 5)).all()
