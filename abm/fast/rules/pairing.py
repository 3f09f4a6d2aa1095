"""Pairs forming and ending."""

from typing import Any

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.compiling import inlined
from abm.fast.rules.hazards import risk_of_act, schedule_if_risen, uninfected
from abm.fast.rules.infection import expose
from abm.fast.slots import check_size, move, new_paired, new_single, vacate_paired, vacate_single
from abm.fast.state import HEADROOM, NEEDS_ROOM, State


@inlined
def propose(state: State, rng: Generator, draw: Any) -> None:
    """A single pairs with another single of the stratum that they chose, if it has one."""
    source, target, index = draw["stratum"], draw["target"], draw["index"]
    home, away = state.strata[source], state.strata[target]
    candidates = away["singles"] - (target == source)
    if candidates == 0:
        return
    other_index = int(draw["point"] * candidates)
    other_index += (target == source) & (other_index >= index)
    proposer, chosen = home["bottom"] + index, away["bottom"] + other_index

    first = new_paired(state, home)
    move(state, proposer, first)
    if vacate_single(state, home, proposer) == chosen:
        chosen = proposer
    second = new_paired(state, away)
    move(state, chosen, second)
    vacate_single(state, away, chosen)

    state.slots[first]["partner"] = second
    state.slots[second]["partner"] = first
    if len(state.paired_since):
        state.paired_since[first] = state.paired_since[second] = state.control[0]["now"]
    if state.slots[second]["status"] == Status.INFECTED.value:
        first, second = second, first
    if state.slots[first]["status"] == Status.INFECTED.value and uninfected(state.slots[second]):
        _first_act(state, rng, state.slots[first]["case"], second)


@inlined
def _first_act(state: State, rng: Generator, case: int, partner: int) -> None:
    if rng.random() < risk_of_act(state, state.cases[case], state.slots[partner]):
        expose(state, rng, partner, case, Route.PAIR.value)
    schedule_if_risen(state, rng, case)


@inlined
def dissolve(state: State, slot: int) -> int:
    """End the pair of the person in the slot, and say where that person now is."""
    partner = state.slots[slot]["partner"]
    if len(state.paired_since):
        _record_pair(state, slot, partner)

    home = state.strata[state.slots[slot]["stratum"]]
    single = _to_singles(state, home, slot)
    if vacate_paired(state, home, slot) == partner:
        partner = slot
    away = state.strata[state.slots[partner]["stratum"]]
    _to_singles(state, away, partner)
    vacate_paired(state, away, partner)
    return single


@inlined
def _to_singles(state: State, stratum: Any, slot: int) -> int:
    if state.slots[slot]["status"] == Status.AIDS.value:
        state.cases[state.slots[slot]["case"]]["slot"] = NOBODY
        check_size(state, stratum)
        return NOBODY
    single = new_single(state, stratum)
    move(state, slot, single)
    state.slots[single]["partner"] = NOBODY
    return single


@inlined
def _record_pair(state: State, slot: int, partner: int) -> None:
    control, first, second = state.control[0], state.slots[slot], state.slots[partner]
    if control["record_all_pairs"] or first["case"] != NOBODY or second["case"] != NOBODY:
        pair = state.pairs[control["pairs"]]
        pair["person"] = first["person"]
        pair["partner"] = second["person"]
        pair["start"] = state.paired_since[slot]
        pair["end"] = control["now"]
        control["pairs"] += 1
        if control["pairs"] + HEADROOM > len(state.pairs):
            control["needs"] |= NEEDS_ROOM
