"""An ensemble boiled down, one replicate at a time, to what the figures need."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import analytic
from analytic.inputs import Array, Inputs
from scenarios.figures.checks import require_ensemble
from scenarios.figures.ensemble.quantities import COLUMNS, flow_edges

if TYPE_CHECKING:
    from scenarios.storage import Results

_MOST_TIMES = 400
# Percentiles need each replicate's own curve. Keeping only so many values bounds the memory.
_MOST_VALUES = 100_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary:
    inputs: Inputs
    callback: str | None
    times: Array
    replicates: int
    by_region: dict[str, Array]
    """For each column of `series`, the mean over all replicates, as [region, time]."""
    curves: dict[str, Array]
    """For each column, the totals of the first replicates, as [replicate, time]."""
    died_out: int
    """The replicates that end with nobody infected."""

    @cached_property
    def mean(self) -> dict[str, Array]:
        return {column: values.sum(axis=0) for column, values in self.by_region.items()}

    @cached_property
    def _limit_or_reason(self) -> dict[str, Array] | str:
        if self.callback:
            return f"the callback {self.callback} may change rates, which theory does not know"
        try:
            counts = analytic.large_population_limit(self.inputs, self.times).counts
        except analytic.NoExactTheory as reason:
            return str(reason)
        nobody = np.zeros((len(self.times), 1))
        return {column: counts.get(column, nobody).sum(axis=1) for column in COLUMNS}

    @property
    def limit(self) -> dict[str, Array] | None:
        """The totals in the large-population limit, where there is an exact one."""
        return None if isinstance(self._limit_or_reason, str) else self._limit_or_reason

    @property
    def why_no_limit(self) -> str:
        return self._limit_or_reason if isinstance(self._limit_or_reason, str) else ""


def summarise(results: "Results", arm: str = "baseline") -> Summary:
    """Remembered, since a report draws many figures from one summary."""
    require_ensemble(results, arm)
    return _summarise(results, arm)


@lru_cache(maxsize=16)
def _summarise(results: "Results", arm: str) -> Summary:
    replicates = results.replicates
    scenario = results.scenario
    every_time = np.asarray(scenario.report_times(), float)
    drawn = _thinned(every_time)
    kept = min(len(replicates), _MOST_VALUES // len(drawn))
    sums = np.zeros((len(COLUMNS), len(scenario.region_names), len(drawn)))
    curves = np.zeros((len(COLUMNS), kept, len(drawn)))
    died_out = 0
    tables = results.each("series", arm=arm, columns=["time", "region", *COLUMNS])
    for position, series in enumerate(tables):
        counts = _as_array(series, scenario.region_names)[..., drawn]
        sums += counts
        died_out += not counts[COLUMNS.index("infected"), :, -1].any()
        if position < kept:
            curves[:, position] = counts.sum(axis=1)
    return Summary(
        inputs=scenario.inputs(arm=arm),
        callback=results.callback,
        times=every_time[drawn],
        replicates=len(replicates),
        by_region=dict(zip(COLUMNS, sums / len(replicates), strict=True)),
        curves=dict(zip(COLUMNS, curves, strict=True)),
        died_out=died_out,
    )


def _thinned(times: Array) -> Array:
    """The indexes of no more times than a figure can show, keeping the new years."""
    spread = np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))
    edges = flow_edges(times)
    return np.union1d(spread, edges) if len(edges) <= _MOST_TIMES else spread


def _as_array(series: pd.DataFrame, regions: tuple[str, ...]) -> Array:
    """One replicate's counts as [column, region, time], summed over groups."""
    times, time = np.unique(series["time"].to_numpy(), return_inverse=True)
    region = pd.Index(regions).get_indexer(series["region"])
    cell, size = region * len(times) + time, len(regions) * len(times)
    counts = [np.bincount(cell, series[column].to_numpy(float), size) for column in COLUMNS]
    return np.reshape(counts, (len(COLUMNS), len(regions), len(times)))
