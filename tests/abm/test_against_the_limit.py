"""Under each rule, the fast engine's mean follows the large-population limit."""

import numpy as np
import pytest
from scipy import stats

import analytic
from tests.abm.support import FALSE_ALARM, RULES, runs, scenario

REPLICATES = 24


@pytest.mark.parametrize("rule", RULES)
def test_the_mean_follows_the_limit(rule):
    chosen = scenario(20_000, {**RULES[rule], "record.pairs": "none"})
    limit = analytic.large_population_limit(chosen.inputs(), chosen.report_times())
    ensemble = [run.series for run in runs(chosen, "fast", REPLICATES)]
    for name, expected in limit.counts.items():
        counts = np.array([series[name] for series in ensemble]).reshape(-1, *expected.shape)
        counts, expected = counts[:, 1:], expected[1:]
        error = counts.std(axis=0, ddof=1) / REPLICATES**0.5
        allowed = stats.t.isf(FALSE_ALARM / 2, REPLICATES - 1) * error
        # Half a person allows for counts that are all but certain, such as 0.
        assert (abs(counts.mean(axis=0) - expected) <= np.maximum(allowed, 0.5)).all(), name
