"""Counting the people of a Mesa model by looking at each of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from abm.agents.person import Person
from abm.agents.stratum import Stratum
from abm.common.vocabulary import COUNTS, Status
from analytic.inputs import Array

_COLUMN_OF = {status: status.name.lower() for status in Status}


def take_census(people: Iterable[Person], strata: Sequence[Stratum]) -> Array:
    """One row for each stratum, and one column for each of COUNTS."""
    rows = [dict(stratum.counts) for stratum in strata]
    infected = Status.INFECTED
    for person in people:
        row = rows[person.stratum.number]
        row[_COLUMN_OF[person.status]] += 1
        if person.partner is not None:
            row["paired"] += 1
        if person.on_prep:
            row["on_prep"] += 1
        if person.status is infected:
            row["diagnosed"] += person.case.diagnosed
            row["treated"] += person.case.treated
    return np.array([[row[name] for name in COUNTS] for row in rows], np.int64)
