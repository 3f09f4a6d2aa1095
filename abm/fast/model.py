"""The compiled engine as Python sees it."""

from collections.abc import Mapping

import numpy as np

from abm.common.engine import Engine
from abm.common.seeds import draw_past, draw_seeds
from abm.common.start import draw_pair_counts, draw_population, whole_sizes
from abm.common.tables import CASE_FIELDS
from abm.common.vocabulary import AMOUNTS, COUNTS, Status
from abm.fast.ceilings import Margins, renew_background, renew_contacts, set_rates
from abm.fast.handle import Addresses
from abm.fast.loop import mark_turnover, record_lasting, run_until
from abm.fast.randomness import words_of
from abm.fast.room import longer, make_room
from abm.fast.start import empty_state, with_crowd, with_records
from abm.fast.state import (
    CASE,
    MEMBERS,
    NEEDS_BACKGROUND,
    NEEDS_CONTACTS,
    NEEDS_ROOM,
    ORDER,
    TAKEN,
    Action,
    State,
)
from analytic.inputs import Array, Rates

_BLOCK = 4096
_ONLY_FOR_EVENTS = ("places", "pooled", "alarms", "orders", "births", "birth_order")
# The stocks whose person-years are kept.
_YEARS_OF = {
    "total_uninfected_years": ("susceptible", "recovered"),
    "total_prep_years": ("on_prep",),
    "total_treatment_years": ("treated", "aids_treated"),
}
_ADDS_YEARS_TO = np.array([[stock in _YEARS_OF.get(to, ()) for to in COUNTS] for stock in COUNTS])
_PAIRED = COUNTS.index("paired")
_IS_AMOUNT = np.isin(COUNTS, list(AMOUNTS))


class FastModel(Engine):
    """The rules of `HivModel`, compiled. It is advanced, read and changed in the same way.

    Args:
        scenario: What is simulated.
        replicate: Its index, from 0. With the scenario's seed, it fixes every random draw.
    """

    def _populate(self) -> None:
        inputs, self._addresses = self._inputs, Addresses()
        self._renewals, self._courses = self._stream("renewals"), self._stream("courses")
        self._margins = Margins()
        generators = words_of(self._stream("events")), words_of(self._stream("starts"))
        state = empty_state(inputs, self.parameters.record.pairs, *generators)
        if crowd := state.control[0]["crowd"]:
            sizes, ages = whole_sizes(inputs), np.zeros(0)
            state = with_crowd(state, inputs, draw_pair_counts(inputs, self._stream("pairs")))
        else:
            population = draw_population(inputs, self._stream("pairs"))
            sizes, ages = np.bincount(population.cells, minlength=len(state.cells)), population.ages
            state = with_records(state, inputs, population)

        rng = self._stream("seeds")
        seeds = draw_seeds(inputs, sizes, rng)
        cells = np.searchsorted(np.cumsum(sizes), seeds, side="right")
        self._state = make_room(state, inputs, self._courses, cases=len(seeds))
        self._adopt(self._rates)
        if inputs.history is not None:
            past = draw_past(inputs, cells, ages[seeds] if len(ages) else ages, rng)
            cases = self._state.cases[: len(seeds)]
            for name in ("stage", "diagnosed", "treated", "suppressed"):
                cases[name] = getattr(past, name)
            cases["time"] = -past.disease_age
            cases["aids_due"], cases["recovery_due"] = past.incubation_left, past.recovery_left
        if crowd:
            self._order(Action.SEED_IN_CELL, cells)
        else:
            self._order(Action.SEED_SLOT, seeds * state.control[0]["width"])
        self._date_past(self._state.cases[: len(seeds)], self._state.histories[: len(seeds)])

    def _date_past(self, seeds: Array, histories: Array) -> None:
        """What a seed has been through is dated at the start, the latest that it can have been."""
        with_aids = seeds["status"] == Status.AIDS
        reported = seeds["diagnosed"] & (~with_aids | self._state.control[0]["active_aids"])
        histories["aids_time"][with_aids] = histories["diagnosis_time"][reported] = self.now
        histories["treatment_time"][seeds["treated"]] = self.now
        if self._state.control[0]["lists_waiting"]:
            self._list_waiting(np.arange(len(seeds)))

    def _adopt(self, rates: Rates) -> None:
        control = self._state.control
        first = not len(self._state.staged)
        contacts = first or not np.array_equal(rates.casual, self._rates.casual)
        before, after = self._rates.formation, rates.formation
        # Only at jumps, since the marks are too few for every month of a gradual change.
        if (np.maximum(before, after) > 1.5 * np.minimum(before, after)).any():
            mark_turnover(self._addresses.of(self._state))
        self._rates = rates
        self._state = set_rates(self._state, self._inputs, rates)
        if rates.treatment_coverage is not None and not control[0]["lists_waiting"]:
            self._list_waiting(np.arange(control[0]["cases"]))
        control["lists_waiting"] = rates.treatment_coverage is not None
        control["unreviewed"] = control["cases"]
        self._supply(NEEDS_BACKGROUND | NEEDS_CONTACTS * contacts)

    def _run_until(self, time: float) -> None:
        while needs := run_until(self._addresses.of(self._state), float(time)):
            self._supply(needs)
            self._tell_watcher(float(self._state.control[0]["now"]))

    def _supply(self, needs: int) -> None:
        state, given = self._state, (self._inputs, self._rates)
        if needs & NEEDS_ROOM:
            state = make_room(state, self._inputs, self._courses)
        if needs & NEEDS_BACKGROUND:
            state = renew_background(state, *given, self._margins, self._renewals)
        if needs & NEEDS_CONTACTS:
            state = renew_contacts(state, *given)
            state.control["unreviewed"] = state.control["cases"]
        self._state = state
        state.control["needs"] &= ~needs

    def _order(self, action: Action, targets: Array) -> None:
        orders = np.empty(len(targets), ORDER)
        orders["action"], orders["target"] = action, targets[::-1]
        self._state = self._state._replace(orders=orders)
        self._state.control["orders_left"] = len(orders)
        self._run_until(self.now)

    def _list_waiting(self, candidates: Array) -> Array:
        """Keep those of these cases that await treatment, as the new list."""
        cases, control = self._state.cases, self._state.control
        status = cases["status"][candidates]
        active = (status == Status.INFECTED) | (status == Status.AIDS) & control[0]["active_aids"]
        kept = candidates[active & cases["diagnosed"][candidates] & ~cases["treated"][candidates]]
        waiting = longer(self._state.waiting, len(kept), "cases")
        waiting[: len(kept)], control["waiting"] = kept, len(kept)
        self._state = self._state._replace(waiting=waiting)
        return kept

    def _awaiting_treatment(self) -> tuple[Array, Array, Array]:
        listed = self._state.waiting[: self._state.control[0]["waiting"]]
        numbers, cases = self._list_waiting(np.unique(listed)), self._state.cases
        return numbers, cases["cell"][numbers], cases["stage"][numbers]

    def _start_treatment(self, cases: Array) -> None:
        self._order(Action.TREAT_CASE, cases)

    def _start_prep(self, people: Array) -> None:
        self._order(Action.PREP_IN_CELL, np.repeat(np.arange(len(people)), people))

    def _counts(self) -> Array:
        cells, elapsed = self._state.cells, self.now - self._inputs.start
        # A cell's record begins with the counts, in eight bytes each.
        words = cells.view(np.int64).reshape(len(cells), -1)[:, : len(COUNTS)]
        counts = np.where(_IS_AMOUNT, words.view(float), words)
        # The cells count the paired who have a record.
        in_crowd = cells["people"] - self._state.pools["size"][:, MEMBERS]
        counts[:, _PAIRED] += in_crowd - self._state.sorts["count"][: len(cells)]
        return np.maximum(counts + elapsed * (counts @ _ADDS_YEARS_TO), 0)

    def _case_records(self) -> Mapping[str, Array]:
        state, count = self._state, self._state.control[0]["cases"]
        fields = {
            name: (state.cases if name in (CASE.names or ()) else state.histories)[name][:count]
            for name in ("cell", *CASE_FIELDS)
            if name != "stratum"
        }
        columns = {name: np.empty(count, field.dtype) for name, field in fields.items()}
        # Block by block, so that the records are read from memory once and not once a column.
        for first in range(0, count, _BLOCK):
            for name, column in columns.items():
                column[first : first + _BLOCK] = fields[name][first : first + _BLOCK]
        ages = state.case_ages[:count].copy()
        return columns | {"stratum": columns["cell"] // self._inputs.bands, "age": ages}

    def _pair_records(self) -> Array:
        """Once the run has finished, this is the last that needs the people, and lets them go."""
        state = self._state
        if state.control[0]["records_pairs"] and len(state.places):
            taken = state.pools[:, TAKEN::2].ravel()
            lasting = np.concatenate(
                [state.pooled[pool["start"] : pool["start"] + pool["size"]] for pool in taken]
            )
            # The lasting pairs go after the ended ones, but only a copy of `control` counts them.
            ended, what = state.control[0]["pairs"], "recorded pairs"
            pairs = longer(state.pairs, ended + len(lasting) // 2, what)
            state = state._replace(control=state.control.copy(), pairs=pairs)
            record_lasting(self._addresses.of(state), lasting)
        if self.finished:
            # Making the tables takes as much memory again.
            spent = {name: getattr(State(), name) for name in _ONLY_FOR_EVENTS}
            self._state, self._addresses = state._replace(**spent), Addresses()
        return state.pairs[: state.control[0]["pairs"]]
