"""The Mesa model: it holds the people, and lets their events happen in order."""

import bisect
import copy
import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, Self

import mesa
import numpy as np

from abm.agents.batches import batch_iteration
from abm.agents.case import Case
from abm.agents.clock import Clock
from abm.agents.individual import Place
from abm.agents.person import Person
from abm.agents.society import Society
from abm.agents.stratum import Stratum, Weights
from abm.common.contacts import contact_ceilings
from abm.common.engine import Engine
from abm.common.seeds import Past, draw_past, draw_seeds
from abm.common.staging import acts_by_stage, stage_rates
from abm.common.start import draw_population
from abm.common.vocabulary import AMOUNTS, COUNTS, Route
from abm.parameters import InputError, Scenario
from analytic.inputs import Array, Rates, next_stages


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Events leave no cycles behind, and searching everybody for some takes a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class HivModel(Society, mesa.Model):
    """An exact, event-driven Mesa model. `step()` advances it to the next reporting time.

    Its calendar year is `now`, and its scenario is `parameters`; Mesa keeps the names `time` and
    `scenario` for itself. `datacollector` has the totals of each count at each reporting time.
    `people` are its agents who are people; it may hold others too.

    Args:
        scenario: What is simulated.
        replicate: Its index, from 0. With the scenario's seed, it fixes every random draw. Left
            out, it is 0, or under `mesa.batch_run` the iteration.
        rng: A whole number to use as the scenario's seed, as Mesa passes it.
        **changes: Keys of the scenario to change, dotted as in `Scenario.with_changes`.
    """

    person_class: type[Person] = Person

    def __init__(
        self,
        scenario: Scenario,
        *,
        replicate: int | None = None,
        rng: int | None = None,
        **changes: Any,
    ) -> None:
        # Both generators are seeded in `_populate`, once the replicate's streams exist.
        mesa.Model.__init__(self, rng=0)
        reporters = {name: partial(_total, column) for column, name in enumerate(COUNTS)}
        self.datacollector = mesa.DataCollector(model_reporters={"time": "now", **reporters})
        self._own_collector = self.datacollector
        if rng is not None:
            if not isinstance(rng, int | np.integer):
                raise InputError(f"rng must be a whole number, not {type(rng).__name__}")
            changes["seed"] = int(rng)
        if changes and isinstance(scenario, Scenario):
            scenario = scenario.with_changes(changes)
        iteration = batch_iteration()
        if iteration is not None and isinstance(scenario, tuple):
            # Mesa takes whatever it can iterate over for several values, and so a scenario's keys.
            raise InputError('batch_run needs the scenario in a list, as in {"scenario": [town]}')
        # There Mesa 3.3 reads the report before the last step, so it is given one step more.
        self._spare_step = iteration is not None and not hasattr(
            self.datacollector, "_collection_steps"
        )
        if replicate is None:
            replicate = iteration if iteration is not None and rng is None else 0
        Engine.__init__(self, scenario, replicate=replicate)

    def step(self) -> None:
        """Advance to the next reporting time. A subclass's own is called once for each."""
        spare = self._spare_step and not self.finished
        super().step()
        self.running = spare or not self.finished

    @_without_collecting()
    def _populate(self) -> None:
        inputs = self._inputs
        # Seeded by us, because each version of Mesa derives `random` in its own way.
        self.random.seed(int(self._stream("events").integers(2**63)))
        self.rng = self._stream("extensions")
        self.clock = Clock(start=self.now, end=inputs.end, random=self.random)
        self.cases: list[Case] = []
        self.region_names, self.stage_names = self._labels.regions, self.parameters.stage_names
        self.aids_is_active = self._rates.active_aids is not None
        # They are asked for at most events, and no change to a run alters them.
        self.infectivity_profile, self.max_generation = inputs.infectivity, inputs.max_generation
        self.has_stages = bool(inputs.stages)
        self.next_stages = [Weights(row) for row in next_stages(inputs.stages)]
        self._course_stream, self._bands = self._stream("courses"), inputs.bands
        self._courses: list[tuple[float, float]] = []
        self._recorded_pairs = self.parameters.record.pairs
        self._ended_pairs: list[tuple[Any, ...]] = []
        self._traced: list[Person] = []
        everyone = np.ones((inputs.groups, inputs.groups, 1, 1))
        self._preferences = (inputs.ages.mixing if inputs.ages else everyone).tolist()
        self.strata = [Stratum(self, cell) for cell in range(len(inputs.sizes) * inputs.bands)]
        self._set_rates(self._rates)

        population = draw_population(inputs, self._stream("pairs"))
        self._people, self._first_ages = 0, population.ages[::-1].tolist()
        self._entry_age = float(inputs.ages.edges[0]) if inputs.ages else math.nan
        people = [self.person_class(self, self.strata[cell]) for cell in population.cells.tolist()]
        for kind, first, second in population.pairs.tolist():
            person = people[first]
            place = person._free_place(Place(None, kind, self.now))
            person._in_place(place, person.pair_with, people[second])
        self._adopt(self._rates)

        rng, ages = self._stream("seeds"), population.ages
        seeds = draw_seeds(inputs, np.bincount(population.cells, minlength=len(self.strata)), rng)
        for number in seeds:
            people[number].infect(Route.SEED)
        if inputs.history is not None:
            past = draw_past(
                inputs, population.cells[seeds], ages[seeds] if len(ages) else ages, rng
            )
            for row, number in enumerate(seeds):
                self._give_past(people[number], past, row)

    def _give_past(self, seed: Person, past: Past, row: int) -> None:
        """What a seed has been through is dated at the start, the latest that it can have been."""
        case, disease_age = seed.case, float(past.disease_age[row])
        case.time, case.age = self.now - disease_age, case.age - disease_age
        case.step = bisect.bisect_right(self._inputs.infectivity.ages, disease_age) - 1
        case.stage, case.suppressed = int(past.stage[row]), bool(past.suppressed[row])
        case.aids_due = self.now + float(past.incubation_left[row])
        case.recovery_due = self.now + float(past.recovery_left[row])
        if case.stage == self._inputs.aids_stage:
            seed._take_aids()
        if past.diagnosed[row] and seed.is_active_case:
            case.diagnosis_time = self.now
        if past.treated[row]:
            case.treated_since = case.treatment_time = self.now
        seed.reschedule()

    def _set_rates(self, rates: Rates) -> None:
        inputs, self._rates = self._inputs, rates
        by_step = inputs.by_step(rates, "exit"), inputs.by_step(rates, "births")
        staged, entry = stage_rates(inputs, rates), inputs.entry(rates)
        self.acts_by_stage = acts_by_stage(inputs, rates).tolist()
        for stratum in self.strata:
            stratum.adopt(rates, staged, *by_step, entry)

    @_without_collecting()
    def _adopt(self, rates: Rates) -> None:
        self._set_rates(rates)
        self._renew_ceilings()
        for stratum in self.strata:
            stratum.reschedule()
        for person in self.people:
            person.reschedule()

    def _renew_ceilings(self) -> None:
        people, active = np.array([(len(s.members), s.active) for s in self.strata]).T
        ceilings = contact_ceilings(
            inputs=self._inputs, rates=self._rates, people=people, active=active
        )
        for cell, stratum in enumerate(self.strata):
            stratum.contacts = Weights(ceilings.rates[cell])
            stratum.most_people = int(ceilings.most_people[cell])
            stratum.fewest_active = int(ceilings.fewest_active[cell])
            stratum.loose_below = int(ceilings.loose_below[cell])
        self.ceilings_hold = True

    def _keep_ceilings(self) -> None:
        self._renew_ceilings()
        for person in self.people:
            if person.case is not None:
                person.reschedule()

    def _go_towards(self, time: float) -> None:
        """Whole steps only, so that a subclass's `step` and Mesa's scheduled events are run."""
        # What users do between the steps may leave cycles behind.
        only_events = self.callback is None and type(self).step is HivModel.step
        with _without_collecting() if only_events else nullcontext():
            while not self.finished and (report := self._report_times[len(self._reports)]) <= time:
                self.step()
                # A subclass's step need not call ours.
                self.advance(max(report, self.now))

    @_without_collecting()
    def _run_until(self, time: float) -> None:
        if not self.ceilings_hold:
            self._keep_ceilings()
        for count, (moment, actor, action) in enumerate(self.clock.due_before(time), 1):
            self.now = moment
            action()
            actor.reschedule()
            if not self.ceilings_hold:
                self._keep_ceilings()
            if not count % 32768:
                self._tell_watcher(moment)

    def _awaiting_treatment(self) -> tuple[Array, Array, Array]:
        waiting = [
            (person.case.number, person.stratum.cell, person.case.stage)
            for person in self.people
            if person.is_active_case and person.case.diagnosed and not person.case.treated
        ]
        numbers, cells, stages = np.array(waiting, np.int64).reshape(-1, 3).T
        return numbers, cells, stages

    def _start_treatment(self, cases: Array) -> None:
        chosen = set(cases.tolist())
        for person in self.people:
            if person.case is not None and person.case.number in chosen:
                person.switch_treatment()
                person.reschedule()

    def _start_prep(self, people: Array) -> None:
        for stratum, count in zip(self.strata, people.tolist(), strict=True):
            eligible = [
                one for one in stratum.members if count and one.uninfected and not one.on_prep
            ]
            for person in self.random.sample(eligible, count):
                person.switch_prep()
                person.reschedule()

    def _report(self) -> None:
        super()._report()
        # A subclass with a collector and a step of its own collects for itself.
        if self.datacollector is self._own_collector or type(self).step is HivModel.step:
            self.datacollector.collect(self)
        self.running = not self.finished

    def _counts(self) -> Array:
        return np.array([stratum.census() for stratum in self.strata], float)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Places come last, or copying would follow chains of partners too deep for Python."""
        twin = memo[id(self)] = object.__new__(type(self))
        places = [place for person in self.people for place in person._places]
        memo.update({id(place): Place(None, place.kind, place.since) for place in places})
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        for place in places:
            copied = memo[id(place)]
            copied.owner, copied._position = memo[id(place.owner)], place._position
            copied.other = place.other and memo[id(place.other)]
        return twin


def _total(column: int, model: Any) -> float:
    total = model._reports[-1][:, column].sum()
    return float(total) if COUNTS[column] in AMOUNTS else int(total)
