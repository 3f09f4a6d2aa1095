"""Moving people in and out of a stratum's singles and paired, which stay free of gaps."""

from typing import Any

from abm.common.vocabulary import NOBODY
from abm.fast.compiling import inlined
from abm.fast.state import HEADROOM, NEEDS_BACKGROUND, NEEDS_CONTACTS, NEEDS_ROOM, State


@inlined
def slot_at(stratum: Any, index: int) -> int:
    """The slot of the stratum's nth person, singles first; NOBODY past the last."""
    if index < stratum["singles"]:
        return stratum["bottom"] + index
    if index < stratum["singles"] + stratum["paired"]:
        return stratum["top"] - 1 - (index - stratum["singles"])
    return NOBODY


@inlined
def active(stratum: Any) -> int:
    return stratum["susceptible"] + stratum["recovered"] + stratum["infected"]


@inlined
def new_single(state: State, stratum: Any) -> int:
    """Claim a slot among the singles."""
    stratum["singles"] += 1
    if stratum["singles"] > stratum["most_singles"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    return stratum["bottom"] + stratum["singles"] - 1


@inlined
def new_paired(state: State, stratum: Any) -> int:
    """Claim a slot among the paired."""
    stratum["paired"] += 1
    if stratum["paired"] > stratum["most_paired"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    return stratum["top"] - stratum["paired"]


@inlined
def move(state: State, source: int, target: int) -> None:
    state.slots[target] = state.slots[source]
    case = state.slots[target]["case"]
    if case != NOBODY:
        state.cases[case]["slot"] = target


@inlined
def vacate_single(state: State, stratum: Any, slot: int) -> int:
    """Fill the slot with the last single, and say where that one was."""
    stratum["singles"] -= 1
    if stratum["singles"] < stratum["fewest_singles"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    last = stratum["bottom"] + stratum["singles"]
    if last != slot:
        move(state, last, slot)
    return last


@inlined
def vacate_paired(state: State, stratum: Any, slot: int) -> int:
    """Fill the slot with the last of the paired, and say where that one was."""
    last = stratum["top"] - stratum["paired"]
    stratum["paired"] -= 1
    if stratum["paired"] < stratum["fewest_paired"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND
    if last != slot:
        move(state, last, slot)
        state.slots[state.slots[slot]["partner"]]["partner"] = slot
        if len(state.paired_since):
            state.paired_since[slot] = state.paired_since[last]
    return last


@inlined
def check_size(state: State, stratum: Any) -> None:
    """After the number of people changes, ask for whatever they have outgrown."""
    people = stratum["singles"] + stratum["paired"]
    if people + HEADROOM > stratum["top"] - stratum["bottom"]:
        state.control[0]["needs"] |= NEEDS_ROOM
    if (
        people > stratum["most_people"]
        or people < stratum["loose_below"]
        or active(stratum) < stratum["fewest_active"]
    ):
        state.control[0]["needs"] |= NEEDS_CONTACTS
