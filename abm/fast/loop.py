"""The event loop. It finishes what the last event began, and then takes whichever comes first: a
background event, one in the crowd, a case's alarm, or someone reaching the edge of an age band."""

import math
from collections.abc import Callable
from typing import Any

from abm.common.vocabulary import NOBODY, Route
from abm.fast.alarms import move_horizon, next_alarm_time, pop_alarm, touch
from abm.fast.background import run_background
from abm.fast.compiling import compiled, entry_point, inlined, source_fingerprint, whole
from abm.fast.crowd import member_at
from abm.fast.crowd_events import run_crowd
from abm.fast.crowd_starts import catch_up
from abm.fast.handle import opened
from abm.fast.people import count_susceptible, places_of, pool_of, slot_of, uninfected
from abm.fast.randomness import below
from abm.fast.rules.care import notify_partners, switch_prep, switch_treatment
from abm.fast.rules.disease import wake
from abm.fast.rules.hazards import in_progress, schedule
from abm.fast.rules.infection import expose, settle_exposure
from abm.fast.rules.pairing import is_recorded, record_pair, tie
from abm.fast.rules.turnover import admit, reach_edge
from abm.fast.state import FREE, NEEDS_CONTACTS, NEEDS_ROOM, PAUSED, Action, State
from analytic.inputs import Array

# At most some tenths of a second, when each step is a whole batch of background events.
_STEPS_AT_A_TIME = 40_000
_URGENT = NEEDS_ROOM | NEEDS_CONTACTS


@compiled
def _follow_up(state: State) -> None:
    control = state.control[0]
    control["touched"] -= 1
    entry = state.touched[control["touched"]]
    if in_progress(state.cases[entry >> 1]):
        if entry & 1:
            notify_partners(state, entry >> 1)
        schedule(state, entry >> 1)


@compiled
def _obey(state: State) -> None:
    """Carry out the next order. One for anyone of a cell is tried until it meets someone fit."""
    control = state.control[0]
    order = state.orders[control["orders_left"] - 1]
    action, target = order["action"], whole(order["target"])
    if action == Action.SEED_IN_CELL.value or action == Action.PREP_IN_CELL.value:
        target = member_at(state, target, below(state.random, state.cells[target]["people"]))
        if not uninfected(state.places[target]) or state.places[target]["on_prep"]:
            return
    control["orders_left"] -= 1
    if action == Action.TREAT_CASE.value:
        switch_treatment(state, target)
    elif action == Action.PREP_IN_CELL.value:
        switch_prep(state, target)
    else:
        expose(state, target, NOBODY, Route.SEED.value)


@inlined
def _free_place(state: State, person: int, kind: int) -> int:
    slot = person * state.control[0]["width"]
    for place in places_of(state, slot):
        if pool_of(state, slot, place) == FREE + 2 * kind:
            return place
    return NOBODY


def _build(fingerprint: str) -> tuple[Callable[..., Any], ...]:
    # numba's cache is keyed on what a function closes over.
    @entry_point
    def run_until(table: Array, until: float) -> int:
        """Run until the time is reached, and give 0, or until Python is needed, and say why."""
        _, state = fingerprint, opened(table)
        control = state.control[0]
        for _ in range(_STEPS_AT_A_TIME):
            # The ceilings can wait for the next draw, however many orders come before it.
            if control["needs"] & _URGENT:
                return control["needs"] & _URGENT
            if control["exposed"] != NOBODY:
                settle_exposure(state)
            elif control["touched"]:
                _follow_up(state)
            elif control["unreviewed"]:
                control["unreviewed"] -= 1
                touch(state, control["unreviewed"])
            elif control["orders_left"]:
                _obey(state)
            elif control["needs"]:
                return control["needs"]
            else:
                alarm = next_alarm_time(state)
                time = min(alarm, control["next_background"], control["next_ageing"])
                if control["next_in_crowd"] < min(time, until):
                    run_crowd(state, min(time, until))
                    continue
                if time >= until:
                    control["now"] = until
                    return 0
                control["now"] = max(time, control["now"])
                if time == control["next_background"]:
                    run_background(state, min(alarm, until, control["next_in_crowd"]))
                elif time != alarm:
                    reach_edge(state)
                elif control["alarms"]:
                    wake(state, pop_alarm(state))
                else:
                    move_horizon(state)
        return PAUSED

    @entry_point
    def populate(table: Array, cells: Array, pairs: Array) -> None:
        """Give a record to the next people of a `Population`, and tie some of its pairs."""
        _, state = fingerprint, opened(table)
        for person in range(len(cells)):
            admit(state, cells[person])
            count_susceptible(state, cells[person], 1)
        for pair in range(len(pairs)):
            kind = pairs[pair, 0]
            first = _free_place(state, pairs[pair, 1], kind)
            tie(state, first, _free_place(state, pairs[pair, 2], kind), kind)

    @entry_point
    def record_lasting(table: Array, places: Array) -> None:
        """Record the pairs in these taken places, each from one side."""
        _, state = fingerprint, opened(table)
        for number in range(len(places)):
            place = places[number]
            one, other = slot_of(state, place), slot_of(state, state.places[place]["partner"])
            if one < other and is_recorded(state, one, other):
                record_pair(state, place, math.nan)

    @entry_point
    def mark_turnover(table: Array) -> None:
        """So that no start of a pair of the crowd is interpolated across this moment."""
        _, state = fingerprint, opened(table)
        for cell in range(len(state.crowd_pairs)):
            for group in range(state.control[0]["groups"]):
                catch_up(state, cell, group, 0.0)

    return run_until, populate, record_lasting, mark_turnover


run_until, populate, record_lasting, mark_turnover = _build(source_fingerprint())
