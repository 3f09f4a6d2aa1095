"""The event loop, which takes whichever comes first: a background event or a case's alarm.

Background events are drawn as if each stratum had `most_singles` and `most_paired` people, and an
event that falls on a place past the last person lapses. So their rates need no upkeep from one
event to the next, and the time to choose one does not grow with the number of strata.
"""

import math
from collections.abc import Callable

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.alarms import next_alarm_time, pop_alarm
from abm.fast.choosing import below, choose
from abm.fast.compiling import compiled, entry_point, inlined, source_fingerprint
from abm.fast.rules.care import switch_prep
from abm.fast.rules.disease import in_progress, wake
from abm.fast.rules.hazards import schedule
from abm.fast.rules.infection import expose, infect
from abm.fast.rules.pairing import dissolve, propose
from abm.fast.rules.turnover import enter, give_birth, leave
from abm.fast.slots import slot_at
from abm.fast.state import Background, State
from analytic.inputs import Array


@inlined
def _background_event(state: State, rng: Generator) -> None:
    channel = state.channels[choose(state.background, 0, rng)]
    place, kind = channel >> 3, channel & 7
    stratum = state.strata[place]
    if kind == Background.PROPOSAL.value:
        index = below(stratum["most_singles"], rng)
        if index < stratum["singles"]:
            propose(state, rng, place, index)
    elif kind == Background.DISSOLUTION.value:
        index = below(stratum["most_paired"], rng)
        if index < stratum["paired"]:
            dissolve(state, stratum["top"] - 1 - index)
    elif kind == Background.ENTRY.value:
        enter(state, place)
    else:
        slot = slot_at(stratum, below(stratum["most_singles"] + stratum["most_paired"], rng))
        if slot != NOBODY:
            _event_for_anyone(state, rng, kind, slot)


@inlined
def _event_for_anyone(state: State, rng: Generator, kind: int, slot: int) -> None:
    if kind == Background.EXIT.value:
        # People with AIDS leave when their own alarm rings.
        if state.slots[slot]["status"] != Status.AIDS.value:
            leave(state, slot)
    elif kind == Background.BIRTH.value:
        give_birth(state, rng, slot)
    elif kind == Background.IMPORT.value:
        expose(state, rng, slot, NOBODY, Route.IMPORT.value)
    else:
        switch_prep(state, rng, slot)


@compiled
def _redraw_cases(state: State, rng: Generator) -> None:
    state.control[0]["alarms"] = 0
    state.control[0]["redraw_cases"] = False
    for index in range(state.control[0]["cases"]):
        if in_progress(state, index):
            state.cases[index]["wake_time"] = math.nan
            schedule(state, rng, index)


@inlined
def _run(state: State, rng: Generator, until: float) -> None:
    control = state.control[0]
    mean_wait = 1 / control["background_rate"]
    while not control["needs"]:
        alarm = next_alarm_time(state)
        time = min(alarm, control["next_background"])
        if time >= until:
            control["now"] = until
            return
        control["now"] = time
        if time == alarm:
            wake(state, rng, pop_alarm(state))
        else:
            control["next_background"] = time + rng.standard_exponential() * mean_wait
            _background_event(state, rng)


def _build(fingerprint: str) -> Callable[[State, Generator, Array, float], int]:
    @entry_point
    def run_until(state: State, rng: Generator, seeds: Array, until: float) -> int:
        """Infect the slots in `seeds`, and run until the time is reached or Python is needed."""
        # numba's cache is keyed on what a function closes over.
        _ = fingerprint
        if state.control[0]["redraw_cases"]:
            _redraw_cases(state, rng)
        for index in range(len(seeds)):
            infect(state, rng, seeds[index], NOBODY, Route.SEED.value)
        _run(state, rng, until)
        return state.control[0]["needs"]

    return run_until


run_until = _build(source_fingerprint())
