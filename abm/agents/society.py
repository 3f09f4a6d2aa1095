"""What people ask of the Mesa model: whom they meet, and a record of what became of them."""

import math
from collections.abc import Mapping
from random import Random
from typing import Any

import mesa
import numpy as np

from abm.agents.case import Case
from abm.agents.individual import Place
from abm.agents.person import Person
from abm.agents.stratum import Stratum
from abm.common.engine import Engine
from abm.common.seeds import draw_courses
from abm.common.tables import CASE_FIELDS, PAIR, route_code
from abm.common.vocabulary import NOBODY, Route
from analytic.inputs import Array, Inputs

_COURSES_AT_A_TIME = 256


class Society(Engine):
    """The part of `HivModel` that its people call."""

    random: Random
    strata: list[Stratum]
    cases: list[Case]
    _bands: int
    _preferences: list[list[list[list[float]]]]
    _traced: list[Person]
    _people: int
    _first_ages: list[float]
    _entry_age: float
    _courses: list[tuple[float, float]]
    _course_stream: np.random.Generator
    _recorded_pairs: str
    _ended_pairs: list[tuple[Any, ...]]

    @property
    def people(self) -> list[Person]:
        """Everyone who is in the population now."""
        return [person for stratum in self.strata for person in stratum.members]

    @property
    def inputs(self) -> Inputs:
        """The scenario as plain numbers."""
        return self._inputs

    def casual_contact_of(self, source: Person) -> Person | None:
        """Whom a contact drawn at the ceiling rate reaches; nobody, for the surplus.

        Args:
            source: The case who makes the contact.
        """
        home = source.stratum
        target = self.strata[home.contacts.choose(self.random)]
        if not self._inputs.mass_action:
            fewest = present = 0.0
            weights = self._preferences[target.group_number][home.group_number][target.band]
            for band, weight in enumerate(weights, home.cell - home.band):
                fewest += weight * self.strata[band].fewest_active
                present += weight * self.strata[band].active
            if self.random.random() * present >= max(fewest, weights[home.band]):
                return None
        position = int(self.random.random() * target.most_people)
        return target.members[position] if position < len(target.members) else None

    def free_place_for(self, place: Place) -> Place | None:
        """The free place that a proposal lands on, if the chosen stratum has any.

        Args:
            place: The place that proposes.
        """
        home, bands = place.owner.stratum, self._bands
        first = home.proposals.choose(self.random) * bands
        if not home.has_ages:
            return self.strata[first].free_places[place.kind].any_but(place, self.random)
        strata = self.strata[first : first + bands]
        weights = self._preferences[home.group_number][strata[0].group_number][home.band]
        pulls = [
            weight * (len(stratum.free_places[place.kind]) - (stratum is home))
            for weight, stratum in zip(weights, strata, strict=True)
        ]
        if not any(pulls):
            return None
        chosen = self.random.choices(strata, pulls)[0]
        return chosen.free_places[place.kind].any_but(place, self.random)

    def trace(self, partner: Person) -> None:
        """Diagnose someone who was notified, and in turn those whom they notify.

        Args:
            partner: The one notified.
        """
        # In a loop, since a chain of partners can be longer than Python lets calls nest.
        self._traced.append(partner)
        if len(self._traced) == 1:
            for person in self._traced:
                if person.is_active_case and not person.case.diagnosed:
                    person.diagnose()
                    person.reschedule()
            self._traced.clear()

    def next_person(self) -> tuple[int, float]:
        """The id and the age of someone who enters."""
        # Mesa 3.3 numbers agents in a table on the class, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._people += 1
        return self._people - 1, self._first_ages.pop() if self._first_ages else self._entry_age

    def new_case(self, person: Person, route: Route, source: Person | None) -> Case:
        """Record an infection, and draw its course.

        Args:
            person: The infected.
            route: How the virus came.
            source: The infector; None for a seed or an import.
        """
        if not self._courses:
            drawn = draw_courses(self._inputs, self._course_stream, _COURSES_AT_A_TIME)
            self._courses = list(zip(*(times.tolist() for times in drawn), strict=True))[::-1]
        incubation, duration = self._courses.pop()
        case = Case(
            number=len(self.cases),
            person=person.unique_id,
            stratum=person.stratum.number,
            infector=NOBODY if source is None else source.case.number,
            generation=0 if source is None else source.case.generation + 1,
            route=route,
            kind=0 if source is None else source.place_at_hand.kind,
            age=self.now - person.born_at,
            time=self.now,
            aids_due=self.now + incubation,
            recovery_due=self.now + duration,
        )
        self.cases.append(case)
        person.stratum.counts["total_infections"] += 1
        return case

    def record_ended_pair(self, place: Place) -> None:
        """Keep a partnership that ends now, if the scenario asks for it.

        Args:
            place: Either of its places.
        """
        if self._is_recorded(place):
            self._ended_pairs.append(_pair_record(place, self.now))

    def _is_recorded(self, place: Any) -> bool:
        if self._recorded_pairs == "cases":
            return place.owner.case is not None or place.other.owner.case is not None
        return self._recorded_pairs == "all"

    def _pair_records(self) -> Array:
        lasting = [
            _pair_record(place, math.nan)
            for person in self.people
            for place in person._places
            if place.other and person.unique_id < place.other.owner.unique_id
            if self._is_recorded(place)
        ]
        return np.array(self._ended_pairs + lasting, PAIR)

    def _case_records(self) -> Mapping[str, Array]:
        fields = (*CASE_FIELDS, "age")
        records = {name: np.array([getattr(case, name) for case in self.cases]) for name in fields}
        routes = [route_code(c.kind) if c.route is Route.PAIR else c.route for c in self.cases]
        return records | {"route": np.array(routes)}


def _pair_record(place: Any, end: float) -> tuple[Any, ...]:
    one, other, start = place.owner, place.other.owner, place.since
    ages, strata = (
        (start - one.born_at, start - other.born_at),
        (one.stratum.number, other.stratum.number),
    )
    return (start, end, one.unique_id, other.unique_id, *ages, *strata, place.kind)
