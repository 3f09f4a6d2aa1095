"""The event loop, which takes whichever comes first: a background event or a case's alarm."""

import math
from collections.abc import Callable

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route
from abm.fast.alarms import next_alarm_time, pop_alarm
from abm.fast.background import next_background_event
from abm.fast.compiling import compiled, entry_point, inlined, source_fingerprint
from abm.fast.rules.disease import in_progress, wake
from abm.fast.rules.hazards import schedule
from abm.fast.rules.infection import infect
from abm.fast.state import State
from analytic.inputs import Array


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
            next_background_event(state, rng)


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
