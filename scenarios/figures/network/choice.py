"""From what a user asks for to the tables of one replicate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from abm.parameters.values.places import Names
from scenarios.figures.checks import require_ensemble
from scenarios.figures.words import label, year

if TYPE_CHECKING:
    from scenarios.storage import Results


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """One arm of one replicate."""

    replicate: int
    arm: str
    infections: pd.DataFrame

    def describe(
        self,
        *,
        start: float | None = None,
        end: float | None = None,
        region: str | None = None,
        cluster: int | None = None,
    ) -> str:
        parts = [
            f"Replicate {self.replicate}",
            self.arm != "baseline" and f"arm {label(self.arm)}",
            region is not None and f"in {label(region)}",
            cluster is not None and f"the cluster of case {cluster}",
            start is not None and f"from {year(start)}",
            end is not None and f"until {year(end)}",
        ]
        return ", ".join(part for part in parts if part) + "."


def history_of(results: "Results", replicate: int | None, arm: str) -> History:
    require_ensemble(results, arm)
    replicate = results.replicates[0] if replicate is None else replicate
    infections = results.infections(arm=arm, replicate=replicate)
    return History(replicate=replicate, arm=arm, infections=infections)


def region_named(results: "Results", spelling: str | None) -> str | None:
    """The name that the tables use, for any accepted spelling of a region."""
    if spelling is None:
        return None
    regions = results.scenario.regions
    names = Names("region", [one.name for one in regions], [one.code for one in regions])
    return names.find(str(spelling))
