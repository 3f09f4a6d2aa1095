"""Making the state's arrays larger, which compiled code cannot do. No event depends on it."""

import numpy as np

from abm.common.courses import draw_courses
from abm.common.vocabulary import NOBODY, Status
from abm.fast.state import ALARM, HEADROOM, MOST_RECORDS, SLOT, State
from abm.parameters import InputError
from analytic.inputs import Array, Inputs


def lay_out(strata: Array, people: Array, growth: float = 1.0) -> int:
    """Give each stratum a stretch of slots with some to spare, and say how many in all."""
    lengths = (growth * people + 6 * np.sqrt(people) + 4 * HEADROOM).astype(np.int64)
    strata["top"] = np.cumsum(lengths)
    strata["bottom"] = strata["top"] - lengths
    return _checked(int(lengths.sum()), "people")


def make_room(state: State, inputs: Inputs, courses: np.random.Generator, seeds: int = 0) -> State:
    """Enlarge whatever could overflow at the next event, or on adding `seeds` cases."""
    control, strata = state.control[0], state.strata
    _checked(control["people"], "people")
    spare = seeds + HEADROOM
    if np.any(strata["singles"] + strata["paired"] + HEADROOM > strata["top"] - strata["bottom"]):
        state = _more_slots(state)
    if control["cases"] + spare > len(state.cases):
        cases = _longer(state.cases, control["cases"] + spare, "cases")
        fresh = cases[len(state.cases) :]
        fresh["aids_due"], fresh["recovery_due"] = draw_courses(inputs, courses, len(fresh))
        state = state._replace(cases=cases)
    if control["pairs"] + HEADROOM > len(state.pairs):
        state = state._replace(pairs=_longer(state.pairs, control["pairs"], "recorded pairs"))
    # Redrawing can set an alarm for every case in progress at once.
    in_progress = strata["infected"].sum() + strata["aids"].sum()
    if max(control["alarms"], in_progress) + spare > len(state.alarms):
        state = _fresh_alarms(state, in_progress + spare)
    return state


def _checked(count: int, what: str) -> int:
    if count > MOST_RECORDS:
        raise InputError(f"one run can hold at most {MOST_RECORDS:,} {what}")
    return count


def _longer(records: Array, needed: int, what: str) -> Array:
    """A longer view of a store with plenty to spare, which takes no memory until it is written."""
    length = min(_checked(needed, what) * 9 // 8 + 1024, MOST_RECORDS + 2 * HEADROOM)
    store = records.base
    if not isinstance(store, np.ndarray) or store.dtype != records.dtype or len(store) < length:
        store = np.zeros(3 * length, records.dtype)
        # As bytes, because numpy copies records field by field.
        store.view(np.uint8)[: records.nbytes] = records.view(np.uint8)
    return store[:length]


def _fresh_alarms(state: State, needed: int) -> State:
    """Drop the alarms that are out of date, and leave room for more."""
    old = state.alarms[: state.control[0]["alarms"]]
    status = state.cases["status"][old["case"]]
    valid = old[
        (state.cases["wake_time"][old["case"]] == old["time"])
        & ((status == Status.INFECTED) | (status == Status.AIDS))
    ]
    alarms = np.zeros(3 * max(needed, len(valid)) + 256, ALARM)
    # A sorted array is a heap.
    alarms[: len(valid)] = valid[np.argsort(valid["time"], kind="stable")]
    state.control["alarms"] = len(valid)
    return state._replace(alarms=alarms)


def _more_slots(state: State) -> State:
    strata, old = state.strata, state.strata.copy()
    slots = np.zeros(lay_out(strata, strata["singles"] + strata["paired"], growth=1.3), SLOT)
    since = np.zeros(len(slots) if len(state.paired_since) else 0)
    top_shift = strata["top"] - old["top"]
    for before, after in zip(old, strata, strict=True):
        singles, paired = before["singles"], before["paired"]
        for source, target, count in (
            (before["bottom"], after["bottom"], singles),
            (before["top"] - paired, after["top"] - paired, paired),
        ):
            moved = slots[target : target + count]
            moved[:] = state.slots[source : source + count]
            if len(since):
                since[target : target + count] = state.paired_since[source : source + count]
            with_case = np.flatnonzero(moved["case"] != NOBODY)
            state.cases["slot"][moved["case"][with_case]] = target + with_case
        partners = slots["partner"][after["top"] - paired : after["top"]]
        partners += top_shift[state.slots["stratum"][partners]]
    return state._replace(slots=slots, paired_since=since)
