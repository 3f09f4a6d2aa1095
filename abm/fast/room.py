"""Making the state's arrays larger, which compiled code cannot do. No event depends on it."""

import numpy as np

from abm.common.seeds import draw_courses
from abm.common.vocabulary import Status
from abm.fast.state import ALARM, HEADROOM, MOST_RECORDS, State
from abm.parameters import InputError
from analytic.inputs import Array, Inputs

# The arrays that are filled from the front, and their counters in `control`.
_COUNTERS = {"pairs": "pairs", "touched": "touched", "waiting": "waiting", "birth_order": "born"}
# In bytes, so that a record lies in as few lines of the processor's cache as it can.
_ALIGNMENT = 128


def make_room(state: State, inputs: Inputs, courses: np.random.Generator, cases: int = 0) -> State:
    """Enlarge whatever could overflow at the next step, or on adding so many cases."""
    control, pools = state.control[0], state.pools
    checked(control["people"], "people")
    if np.any(pools["size"] + HEADROOM >= pools["room"]):
        state = lay_out_pools(state, pools["size"] * 1.5)
    state = with_slots(state, control["slots"])
    if control["cases"] + cases + HEADROOM > len(state.cases):
        records = longer(state.cases, control["cases"] + cases, "cases")
        fresh = records[len(state.cases) :]
        fresh["aids_due"], fresh["recovery_due"] = draw_courses(inputs, courses, len(fresh))
        histories = longer(state.histories, control["cases"] + cases, "cases")
        ages = longer(state.case_ages, len(records), "cases") if inputs.ages else state.case_ages
        state = state._replace(cases=records, histories=histories, case_ages=ages)
    for name, counter in _COUNTERS.items():
        if control[counter] + HEADROOM > len(records := getattr(state, name)):
            state = state._replace(**{name: longer(records, control[counter], name, 2)})
    if control["alarms"] + control["later"] + HEADROOM > len(state.alarms):
        state = _fresh_alarms(state)
    return state


def with_slots(state: State, used: int) -> State:
    width = int(state.control[0]["width"])
    if used + HEADROOM * width <= len(state.places):
        return state
    places = longer(state.places, used + HEADROOM * width, "places for partners", 2)
    if len(state.edges):
        state = state._replace(births=longer(state.births, len(places) // width, "people"))
    return state._replace(places=places)


def lay_out_pools(state: State, sizes: Array) -> State:
    """Give each pool room for so many, and some more."""
    pools = state.pools.reshape(-1)
    rooms = (sizes + 8 * np.sqrt(sizes) + 4 * HEADROOM).astype(np.int64).ravel()
    starts = np.cumsum(rooms) - rooms
    pooled = np.zeros(checked(int(rooms.sum()), "places for partners"), np.int32)
    for number in np.flatnonzero(pools["size"]):
        old, new, size = pools["start"][number], starts[number], pools["size"][number]
        pooled[new : new + size] = state.pooled[old : old + size]
    pools["start"], pools["room"] = starts, rooms
    return state._replace(pooled=pooled)


def checked(count: int, what: str) -> int:
    if count > MOST_RECORDS:
        raise InputError(f"one run can hold at most {MOST_RECORDS:,} {what}")
    return count


def longer(records: Array, needed: int, what: str, growth: float = 1.25) -> Array:
    """A longer view of a store with plenty to spare, which takes no memory until it is written."""
    length = min(int(checked(needed, what) * growth) + 2048, MOST_RECORDS + 2 * HEADROOM)
    length = max(length, len(records))
    size, store = length * records.itemsize, records.base
    if not isinstance(store, np.ndarray) or not _can_grow(records, store, size):
        store = np.zeros(int(5 / growth * size) + _ALIGNMENT, np.uint8)
        # As bytes, because numpy copies records field by field.
        _aligned(store)[: records.nbytes] = records.view(np.uint8)
    return _aligned(store)[:size].view(records.dtype)


def _can_grow(records: Array, store: Array, size: int) -> bool:
    fits = store.dtype == np.uint8 and size + _ALIGNMENT <= len(store)
    return fits and records.ctypes.data == _aligned(store).ctypes.data


def _aligned(store: Array) -> Array:
    return store[-store.ctypes.data % _ALIGNMENT :]


def _fresh_alarms(state: State) -> State:
    """Drop the alarms that are out of date, and leave room for more."""
    control, cases = state.control[0], state.cases
    places = np.r_[: control["alarms"], -control["later"] : 0]
    old = state.alarms.take(places)
    status = cases["status"][old["case"]]
    valid = old[
        (cases["wake_time"][old["case"]] == old["time"])
        & ((status == Status.INFECTED) | (status == Status.AIDS))
    ]
    alarms = np.zeros(3 * (len(valid) + int(control["orders_left"])) + 1024, ALARM)
    alarms[len(alarms) - len(valid) :] = valid
    control["alarms"], control["later"], control["horizon"] = 0, len(valid), control["now"]
    return state._replace(alarms=alarms)
