"""The record of one infection."""

import math
from dataclasses import dataclass

from abm.common.vocabulary import Route


@dataclass(kw_only=True, slots=True)
class Case:
    """A row of the `infections` table in the making, with the clocks of the disease."""

    number: int
    person: int
    stratum: int
    infector: int
    generation: int
    route: Route
    time: float
    aids_due: float
    recovery_due: float
    stage: int = 0
    """The step of the infectivity profile that the disease-age has reached."""
    treated_since: float | None = None
    diagnosis_time: float = math.nan
    aids_time: float = math.nan
    exit_time: float = math.nan
    recovery_time: float = math.nan

    @property
    def diagnosed(self) -> bool:
        return not math.isnan(self.diagnosis_time)

    @property
    def treated(self) -> bool:
        return self.treated_since is not None
