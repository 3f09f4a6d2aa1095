"""The people who share their rates: those of one group, in one region and one age band."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable
from math import floor
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.common.vocabulary import COUNTS, NOBODY, Status
from analytic.inputs import PLAIN_RATES, Array, Rates

if TYPE_CHECKING:
    from abm.agents.model import HivModel


class Values:
    """Numbers by name, like a `SimpleNamespace`, whose attributes take much longer to read."""

    def __init__(self, values: Iterable[tuple[str, float]]) -> None:
        for name, value in values:
            setattr(self, name, value)

    def __repr__(self) -> str:
        return f"Values({vars(self)})"

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> float: ...


class PersonYears:
    """The time that people have spent in one state."""

    def __init__(self, start: float) -> None:
        self._people, self._years, self._until = 0, 0.0, start

    def change(self, people: int, now: float) -> None:
        self._years += self._people * (now - self._until)
        self._people += people
        self._until = now

    def until(self, now: float) -> float:
        return self._years + self._people * (now - self._until)


class Pool(list[Any]):
    """People or places in no order, so that one is added, removed or drawn in constant time.

    Each knows its `_position`, and so can be in one pool at a time.
    """

    __slots__ = ()

    def add(self, item: Any) -> None:
        item._position = len(self)
        self.append(item)

    def discard(self, item: Any) -> None:
        if (position := item._position) != NOBODY:
            last = self.pop()
            if last is not item:
                self[position], last._position = last, position
            item._position = NOBODY

    def any_but(self, item: Any, random: Random) -> Any:
        size = len(self)
        if size == 0 or (size == 1 and self[0] is item):
            return None
        while (other := self[floor(random.random() * size)]) is item:
            pass
        return other


class Weights:
    """A weighted choice among numbers 0, 1, 2, …"""

    def __init__(self, weights: Array) -> None:
        self._cumulative: list[float] = np.cumsum(weights).tolist()
        self.total, self._is_sure = self._cumulative[-1], len(weights) == 1

    def choose(self, random: Random) -> int:
        if self._is_sure:
            return 0
        return bisect.bisect_right(self._cumulative, random.random() * self.total)


class Stratum:
    """Holds the rates that its people live by, lets newcomers in, and counts them."""

    # Fixed places for the attributes read at every event.
    __slots__ = (
        *("__dict__", "__weakref__", "contacts", "free_places", "has_ages"),
        *("kinds", "members", "proposals", "rates", "stages", "with_partners", "years_off_prep"),
    )

    rates: Values
    """This stratum's value of each of the plain `Rates`."""
    kinds: list[Values]
    """The same of `PairRates`, for each kind of partnership."""
    stages: list[Values]
    """The same of STAGE_RATES, for each stage and then AIDS."""
    # As in ContactCeilings.
    contacts: Weights
    most_people: int
    fewest_active: int
    loose_below: int

    def __init__(self, model: HivModel, cell: int) -> None:
        inputs, scenario = model.inputs, model.parameters
        self.model, self.cell = model, cell
        self.number, self.band = divmod(cell, inputs.bands)
        region, self.group_number = divmod(self.number, inputs.groups)
        self.region = model.region_names[region]
        self.group = scenario.group_names[self.group_number]
        self.sex = scenario.group_sexes[self.group_number] if scenario.group_sexes else None
        self.last_age = float(inputs.ages.edges[self.band + 1]) if inputs.ages else math.inf
        self.has_ages = inputs.ages is not None
        capacity = inputs.places[:, self.group_number]
        self.place_kinds: list[int] = np.repeat(range(len(capacity)), capacity).tolist()
        self.members = Pool()
        self.free_places = [Pool() for _ in capacity]
        self.withdrawn = 0
        """The members who are not active."""
        self.counts: dict[str, float] = dict.fromkeys(COUNTS, 0)
        self.proposals = Weights(inputs.mixing[self.number])
        self.newborns = Weights(inputs.newborns()[region])
        self.with_partners = [0] * (len(self.place_kinds) + 3)
        """At each n from 1, the members with n partners or more."""
        self.years_off_prep, self.years_on_prep, self.years_treated = (
            PersonYears(inputs.start) for _ in range(3)
        )

    def adopt(self, rates: Rates, staged: Array, exits: Array, births: Array, entry: Array) -> None:
        """The arrays are `stage_rates`, `Inputs.by_step` and `Inputs.entry` of these rates."""

        def own(values: dict[str, Array]) -> Values:
            return Values((name, float(row[self.cell])) for name, row in values.items())

        self.rates = own({name: getattr(rates, name) for name in PLAIN_RATES})
        self.kinds = [own(vars(kind)) for kind in rates.kinds]
        names = staged.dtype.names or ()
        self.stages = [Values(zip(names, row, strict=True)) for row in staged[self.cell].tolist()]
        self._entry = float(entry[self.number]) if self.band == 0 else 0.0
        if (ages := self.model.inputs.ages) is not None:
            steps = np.flatnonzero(ages.band_of_step == self.band)
            by_age = np.array([exits[self.number, steps], births[self.number, steps]])
            changes = np.r_[True, np.diff(by_age).any(axis=0)]
            self._ages = [*ages.steps[steps[changes]][1:].tolist(), self.last_age]
            self._by_age = list(zip(*by_age[:, changes].tolist(), self._ages, strict=True))

    def at_age(self, age: float) -> tuple[float, float, float]:
        """μ and ν, and the age until which they hold."""
        # Someone whose appointment is for this very age may be a rounding error short of it.
        return self._by_age[min(bisect.bisect_right(self._ages, age + 1e-9), len(self._ages) - 1)]

    def reschedule(self) -> None:
        self.model.clock.race(self, self.model.now, [(self._entry, self.admit)], [])

    def admit(self) -> None:
        """An uninfected person enters, with no partner."""
        self.model.person_class(self.model, self).reschedule()
        self.check_size()

    @property
    def active(self) -> int:
        """P."""
        return len(self.members) - self.withdrawn

    def check_size(self) -> None:
        people = len(self.members)
        fits = self.loose_below <= people <= self.most_people
        if not fits or people - self.withdrawn < self.fewest_active:
            self.model.ceilings_hold = False

    def census(self) -> list[float]:
        """The stratum's value of each of COUNTS."""
        susceptible, infected, aids, recovered, _ = Status
        now = self.model.now
        years_on_prep = self.years_on_prep.until(now)
        counts = self.counts | {
            "aids_diagnosed": self.withdrawn,
            "paired": self.with_partners[1],
            "concurrent": self.with_partners[2],
            "total_uninfected_years": self.years_off_prep.until(now) + years_on_prep,
            "total_prep_years": years_on_prep,
            "total_treatment_years": self.years_treated.until(now),
        }
        for person in [one for one in self.members if one.status is not susceptible or one.on_prep]:
            status, case = person.status, person.case
            if status is infected:
                counts["infected"] += 1
                counts["diagnosed"] += case.diagnosed
            elif status is aids:
                counts["aids"] += 1
                counts["aids_diagnosed"] += not self.withdrawn and case.diagnosed
            else:
                counts["recovered"] += status is recovered
                counts["on_prep"] += person.on_prep
                continue
            if case.treated_since is not None:
                counts["treated" if status is infected else "aids_treated"] += 1
                counts["suppressed"] += case.suppressed
        others = counts["infected"] + counts["aids"] + counts["recovered"]
        counts["susceptible"] = len(self.members) - others
        return [counts[name] for name in COUNTS]
