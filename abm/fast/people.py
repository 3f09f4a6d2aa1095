"""The people who have a record: their pools, their places, and the counts of their cell."""

from typing import Any

import numpy as np

from abm.common.vocabulary import NOBODY, Status
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.handle import prefetch
from abm.fast.state import (
    FREE,
    HEADROOM,
    MEMBERS,
    MOST_RECORDS,
    NEEDS_BACKGROUND,
    NEEDS_CONTACTS,
    NEEDS_ROOM,
    TAKEN,
    State,
)


@inlined
def uninfected(person: Any) -> bool:
    status = person["status"]
    return (status == Status.SUSCEPTIBLE.value) | (status == Status.RECOVERED.value)


@inlined
def is_active_case(state: State, person: Any) -> bool:
    status = person["status"]
    with_aids = (status == Status.AIDS.value) & state.control[0]["active_aids"]
    return (status == Status.INFECTED.value) | with_aids


@inlined
def row_of(state: State, place: int) -> int:
    width = state.control[0]["width"]
    return place if width == 1 else whole(np.uint32(place) // np.uint32(width))


@inlined
def slot_of(state: State, place: int) -> int:
    """The first place of the person whose place this is."""
    return row_of(state, place) * state.control[0]["width"]


@inlined
def kind_of(state: State, slot: int, place: int) -> int:
    return whole(state.layout[state.cells[state.places[slot]["cell"]]["group"], place - slot])


@inlined
def places_of(state: State, slot: int) -> range:
    return range(slot, slot + state.control[0]["width"])


@inlined
def prefetch_row(state: State, slot: int) -> None:
    for place in range(slot, slot + state.control[0]["width"] + 1, 2):
        prefetch(state.places, min(place, slot + state.control[0]["width"] - 1))


@inlined
def age_of(state: State, slot: int) -> float:
    return state.control[0]["now"] - state.births[row_of(state, slot)]


@inlined
def give_id(state: State, person: Any) -> None:
    control = state.control[0]
    if person["person"] == NOBODY:
        person["person"] = control["people"]
        control["people"] += 1
        if control["people"] > MOST_RECORDS:
            control["needs"] |= NEEDS_ROOM


# Pools


@inlined
def pooled_at(state: State, cell: int, pool: int, position: int) -> int:
    return whole(state.pooled[state.pools[cell, pool]["start"] + position])


@inlined
def _append(state: State, pool: Any, place: int) -> int:
    position = pool["size"]
    state.pooled[pool["start"] + position] = place
    pool["size"] += 1
    if position + HEADROOM >= pool["room"]:
        state.control[0]["needs"] |= NEEDS_ROOM
    if position >= pool["most"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    return position


@inlined
def _take_out(state: State, pool: Any, position: int) -> int:
    """Fill the position with the last of the pool, and say which that is."""
    pool["size"] -= 1
    last = state.pooled[pool["start"] + pool["size"]]
    state.pooled[pool["start"] + position] = last
    if pool["size"] < pool["fewest"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    return last


@inlined
def pool_place(state: State, cell: int, pool: int, place: int) -> None:
    state.places[place]["position"] = _append(state, state.pools[cell, pool], place)


@inlined
def unpool_place(state: State, cell: int, pool: int, place: int) -> None:
    position = state.places[place]["position"]
    state.places[_take_out(state, state.pools[cell, pool], position)]["position"] = position
    state.places[place]["position"] = NOBODY


@inlined
def pool_member(state: State, cell: int, slot: int) -> None:
    state.places[slot]["member"] = _append(state, state.pools[cell, MEMBERS], slot)


@inlined
def unpool_member(state: State, cell: int, slot: int) -> None:
    position = state.places[slot]["member"]
    state.places[_take_out(state, state.pools[cell, MEMBERS], position)]["member"] = position


@inlined
def pool_of(state: State, slot: int, place: int) -> int:
    state_of_place = FREE if state.places[place]["partner"] == NOBODY else TAKEN
    return state_of_place + 2 * kind_of(state, slot, place)


@compiled
def withdraw_free_places(state: State, slot: int) -> None:
    """Nobody can choose this person any more."""
    cell = whole(state.places[slot]["cell"])
    for place in places_of(state, slot):
        if state.places[place]["partner"] == NOBODY and state.places[place]["position"] != NOBODY:
            unpool_place(state, cell, pool_of(state, slot, place), place)


# Records


@inlined
def new_record(state: State, cell: int) -> int:
    """A susceptible with every place free, in the pools but in no count."""
    control = state.control[0]
    slot = control["spare_slot"]
    if slot != NOBODY:
        control["spare_slot"] = state.places[slot]["partner"]
    else:
        slot = control["slots"]
        control["slots"] += control["width"]
        if control["slots"] + HEADROOM * control["width"] > len(state.places):
            control["needs"] |= NEEDS_ROOM
    person = state.places[slot]
    person["person"] = person["case"] = NOBODY
    person["cell"], person["status"], person["on_prep"] = cell, Status.SUSCEPTIBLE.value, False
    pool_member(state, cell, slot)
    for place in places_of(state, slot):
        state.places[place]["partner"] = state.places[place]["position"] = NOBODY
        kind = kind_of(state, slot, place)
        if kind != NOBODY:
            pool_place(state, cell, FREE + 2 * kind, place)
    return slot


@inlined
def drop_record(state: State, slot: int) -> None:
    """Of someone whose places are in no pool."""
    control, person = state.control[0], state.places[slot]
    unpool_member(state, whole(person["cell"]), slot)
    person["status"] = Status.GONE.value
    person["partner"], control["spare_slot"] = control["spare_slot"], slot


# Counts


@inlined
def count_susceptible(state: State, cell: int, sign: int) -> None:
    """A susceptible comes into the population, or leaves it."""
    control, counts = state.control[0], state.cells[cell]
    counts["people"] += sign
    counts["susceptible"] += sign
    counts["total_uninfected_years"] -= sign * (control["now"] - control["start"])


@inlined
def tally(state: State, slot: int, sign: int) -> None:
    """Count a person in or out of their cell. Every change of state lies between the two."""
    control, person = state.control[0], state.places[slot]
    counts, elapsed = state.cells[person["cell"]], control["now"] - control["start"]
    if uninfected(person):
        counts["susceptible"] += sign * (person["status"] == Status.SUSCEPTIBLE.value)
        counts["recovered"] += sign * (person["status"] == Status.RECOVERED.value)
        counts["total_uninfected_years"] -= sign * elapsed
        counts["on_prep"] += sign * person["on_prep"]
        counts["total_prep_years"] -= sign * person["on_prep"] * elapsed
        return
    case = state.cases[person["case"]]
    if person["status"] == Status.INFECTED.value:
        counts["infected"] += sign
        counts["diagnosed"] += sign * case["diagnosed"]
        counts["treated"] += sign * case["treated"]
    else:
        counts["aids"] += sign
        counts["aids_diagnosed"] += sign * case["diagnosed"]
        counts["aids_treated"] += sign * case["treated"]
    counts["suppressed"] += sign * case["suppressed"]
    counts["total_treatment_years"] -= sign * case["treated"] * elapsed


@inlined
def partners_of(state: State, slot: int) -> int:
    partners = 0
    for place in places_of(state, slot):
        partners += state.places[place]["partner"] != NOBODY
    return partners


@inlined
def active_in(state: State, cell: int) -> int:
    """P."""
    withdrawn = 0 if state.control[0]["active_aids"] else state.cells[cell]["aids"]
    return state.cells[cell]["people"] - withdrawn


@inlined
def check_size(state: State, cell: int) -> None:
    """Ask for new ceilings on casual contact if the cell has outgrown them, or shrunk."""
    limits, people = state.cells[cell], state.cells[cell]["people"]
    if (
        (people > limits["most_people"])
        | (people < limits["loose_below"])
        | (active_in(state, cell) < limits["fewest_active"])
    ):
        state.control[0]["needs"] |= NEEDS_CONTACTS
