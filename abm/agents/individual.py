"""What is known of a person, and the bookkeeping beneath the rules of `Person`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import mesa

from abm.agents.case import Case
from abm.agents.stratum import PersonYears, Stratum
from abm.common.vocabulary import NOBODY, ExitCause, Status

if TYPE_CHECKING:
    from abm.agents.model import HivModel

SUSCEPTIBLE, INFECTED, AIDS, RECOVERED, GONE = Status


class Place:
    """Room for one partner, in one kind of partnership.

    Attributes:
        owner: Whose place it is.
        kind: The place of the kind in `Scenario.kind_names`.
        other: The partner's place; None while this one is free.
        since: When it was last taken.
    """

    __slots__ = ("_position", "kind", "other", "owner", "since")

    def __init__(self, owner: Any, kind: int, since: float) -> None:
        self.owner, self.kind, self.since = owner, kind, since
        self.other: Place | None = None
        self._position = NOBODY


class attribute:
    """A property that a subclass is free to assign, as it could before the name was ours."""

    def __init__(self, getter: Callable[[Any], Any]) -> None:
        self._getter, self.__doc__ = getter, getter.__doc__

    def __get__(self, person: Any, owner: type) -> Any:
        return self if person is None else self._getter(person)


class Individual(mesa.Agent):
    """The state of a person."""

    # Fixed places for the attributes read at every event. A subclass may add any others.
    __slots__ = (
        *("_next_event", "_places", "_position", "_taken", "_years", "born_at", "case"),
        *("model", "on_prep", "place_at_hand", "status", "stratum", "unique_id"),
    )

    model: HivModel
    # The cause of an exit that is not left to chance.
    _cause: ExitCause | None = None
    reschedule: Callable[[], None]
    separate: Callable[[], None]
    exit: Callable[[], None]

    def __init__(self, model: HivModel, stratum: Stratum) -> None:
        super().__init__(model)
        self.unique_id, age = model.next_person()
        self.born_at = model.now - age
        self.stratum = stratum
        self.status = SUSCEPTIBLE
        self.case: Case = None  # type: ignore[assignment]
        """The latest infection; None for someone who was never infected."""
        self.on_prep = False
        self._places = tuple([Place(self, kind, model.now) for kind in stratum.place_kinds])
        self.place_at_hand = self._places[0] if self._places else Place(self, 0, model.now)
        """The place that a rule about partners is being asked about; otherwise the first."""
        self._taken = 0
        self._years: PersonYears | None = None
        self._join(stratum)

    @property
    def uninfected(self) -> bool:
        """Whether they are susceptible or recovered."""
        return self.status is SUSCEPTIBLE or self.status is RECOVERED

    @property
    def is_active_case(self) -> bool:
        """Whether they have HIV, and AIDS has not ended their transmission and care."""
        return self.status is INFECTED or (self.status is AIDS and self.model.aids_is_active)

    @property
    def partner(self) -> Any:
        """Their first partner of the first kind of partnership, or None."""
        for place in self._places:
            if place.other is not None and place.kind == 0:
                return place.other.owner
        return None

    @property
    def paired_since(self) -> float:
        """When the partnership with `partner` began."""
        taken = (place for place in self._places if place.other is not None and place.kind == 0)
        return next(taken, self.place_at_hand).since

    @attribute
    def partners(self) -> list[Any]:
        """All their present partners."""
        return self._partners()

    @attribute
    def region(self) -> str:
        """The name of their region."""
        return self.stratum.region

    @attribute
    def group(self) -> str:
        """The name of their group."""
        return self.stratum.group

    @attribute
    def sex(self) -> str | None:
        """Their group's sex, "female" or "male"; None in a scenario without sexes."""
        return self.stratum.sex

    @attribute
    def age(self) -> float:
        """In years; NaN in a scenario without ages."""
        return self.model.now - self.born_at

    @attribute
    def diagnosed(self) -> bool:
        """Whether they live with HIV, and it has been reported."""
        if self.status is AIDS and not self.model.aids_is_active:
            return True
        return self.is_active_case and self.case.diagnosed

    @attribute
    def treated(self) -> bool:
        """Whether they are on treatment."""
        return self.is_active_case and self.case.treated

    @attribute
    def stage(self) -> str | None:
        """The name of their CD4 stage, "hiv" without stages, or "aids"; None if uninfected."""
        return self.model.stage_names[self.case.stage] if self.status in (INFECTED, AIDS) else None

    @attribute
    def disease_age(self) -> float:
        """The years since infection; NaN if uninfected."""
        return self.model.now - self.case.time if self.status in (INFECTED, AIDS) else math.nan

    def _staged(self) -> Any:
        return self.stratum.stages[self.case.stage]

    def _partners(self) -> list[Any]:
        return [place.other.owner for place in self._places if place.other is not None]

    def _free_place(self, like: Place) -> Place:
        if like.owner is self and like.other is None:
            return like
        for place in self._places:
            if place.other is None and place.kind == like.kind:
                return place
        raise ValueError(f"person {self.unique_id} has no free place for another partner")

    def _reschedule_with_partners(self) -> None:
        self.reschedule()
        for place in self._places:
            if place.other is not None:
                place.other.owner.reschedule()

    def _take_aids(self) -> None:
        self._quit()
        self.status, self.case.stage = AIDS, self.model.inputs.aids_stage
        self.case.aids_time = self.model.now
        self._join(self.stratum)
        self.stratum.check_size()

    def _leave(self, cause: ExitCause) -> None:
        """Through `exit`, so that a subclass sees every way of leaving."""
        self._cause = cause
        self.exit()

    def _depart(self, cause: ExitCause) -> None:
        for place in self._places:
            self._in_place(place, self.separate)
        self._quit()
        self.stratum.check_size()
        if self.status is INFECTED or self.status is AIDS:
            self.stratum.counts["total_case_exits"] += 1
            self.stratum.counts["total_hiv_deaths"] += cause is ExitCause.HIV
        self.status = GONE
        if self.case is not None:
            self.case.exit_time, self.case.exit_cause = self.model.now, cause
        # Nothing is to refer back to them, since the collector of cycles rests during a run.
        self.place_at_hand.owner, self._places = None, ()
        self.reschedule()
        super().remove()

    def _join(self, stratum: Stratum) -> None:
        self.stratum = stratum
        stratum.members.add(self)
        self._count(1)
        if self.status is not AIDS or self.model.aids_is_active:
            for place in self._places:
                if place.other is None:
                    stratum.free_places[place.kind].add(place)

    def _quit(self) -> None:
        self.stratum.members.discard(self)
        self._count(-1)
        for place in self._places:
            self.stratum.free_places[place.kind].discard(place)

    def _count(self, sign: int) -> None:
        if self.status is AIDS and not self.model.aids_is_active:
            self.stratum.withdrawn += sign
        for partners in range(self._taken):
            self.stratum.with_partners[partners + 1] += sign

    def _take(self, place: Place, other: Place) -> None:
        place.other, place.since = other, self.model.now
        self._taken += 1
        self.stratum.with_partners[self._taken] += 1
        self.stratum.free_places[place.kind].discard(place)

    def _free(self, place: Place) -> None:
        place.other = None
        self.stratum.with_partners[self._taken] -= 1
        self._taken -= 1
        if self.status is not AIDS or self.model.aids_is_active:
            self.stratum.free_places[place.kind].add(place)

    def _in_place(self, place: Place, rule: Callable[..., Any], *arguments: Any) -> Any:
        """Apply a rule about partners to one of the places."""
        before, self.place_at_hand = self.place_at_hand, place
        result = rule(*arguments)
        self.place_at_hand = before
        return result

    def _book_years(self) -> None:
        if (status := self.status) is SUSCEPTIBLE or status is RECOVERED:
            years = self.stratum.years_on_prep if self.on_prep else self.stratum.years_off_prep
        elif status is GONE or self.case.treated_since is None:
            years = None
        else:
            years = self.stratum.years_treated
        if years is not self._years:
            if self._years is not None:
                self._years.change(-1, self.model.now)
            if years is not None:
                years.change(1, self.model.now)
            self._years = years
