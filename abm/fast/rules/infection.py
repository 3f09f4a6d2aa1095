"""Becoming infected, by any route."""

import math
from typing import Any

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.alarms import touch
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.crowd import member_at
from abm.fast.people import (
    active_in,
    age_of,
    check_size,
    give_id,
    places_of,
    slot_of,
    tally,
    uninfected,
    withdraw_free_places,
)
from abm.fast.randomness import below, choose, uniform
from abm.fast.rules.hazards import next_step_time
from abm.fast.state import HEADROOM, NEEDS_ROOM, State


@inlined
def expose(state: State, slot: int, infector: int, route: int) -> None:
    """The loop carries this out next, so that the code of infection is compiled once."""
    control = state.control[0]
    control["exposed"], control["exposed_by"], control["exposed_route"] = slot, infector, route


@compiled
def settle_exposure(state: State) -> None:
    control = state.control[0]
    slot, route = control["exposed"], control["exposed_route"]
    control["exposed"] = NOBODY
    if uninfected(state.places[slot]):
        chance = _susceptibility(state, state.places[slot])
        if chance == 1 or uniform(state.random) < chance:
            _infect(state, slot, control["exposed_by"], route)


@inlined
def _susceptibility(state: State, person: Any) -> float:
    """The chance that an infection takes hold in someone uninfected."""
    chance = 1.0
    if person["status"] == Status.RECOVERED.value:
        since = state.control[0]["now"] - state.histories[person["case"]]["recovery_time"]
        step = 0
        while state.recovered_susceptibility[step + 1]["age"] <= since:
            step += 1
        chance = state.recovered_susceptibility[step]["weight"]
    if person["on_prep"]:
        chance *= 1 - state.cells[person["cell"]]["prep_efficacy"]
    return chance


@inlined
def _infect(state: State, slot: int, infector: int, route: int) -> None:
    """Take the next record of a case. It holds its course, and a seed's past, as times from now."""
    control, person = state.control[0], state.places[slot]
    index, now = control["cases"], control["now"]
    control["cases"] += 1
    if control["cases"] + HEADROOM > len(state.cases):
        control["needs"] |= NEEDS_ROOM
    give_id(state, person)
    for place in places_of(state, slot):
        if state.places[place]["partner"] != NOBODY:
            give_id(state, state.places[slot_of(state, state.places[place]["partner"])])

    case, history = state.cases[index], state.histories[index]
    with_aids = case["stage"] == control["aids_stage"]
    tally(state, slot, -1)
    case["status"] = person["status"] = Status.AIDS.value if with_aids else Status.INFECTED.value
    person["case"], person["on_prep"] = index, False
    tally(state, slot, 1)
    state.cells[person["cell"]]["total_infections"] += 1

    case["slot"], case["person"], case["cell"] = slot, person["person"], person["cell"]
    case["route"], history["infector"] = route, infector
    case["generation"] = 0 if infector == NOBODY else state.cases[infector]["generation"] + 1
    case["exit_cause"] = case["diagnosis_stage"] = NOBODY
    if control["aged"]:
        state.case_ages[index] = age_of(state, slot) + case["time"]
    case["time"] += now
    case["aids_due"] += 0.0 if case["suppressed"] else now
    case["recovery_due"] += now
    history["diagnosis_time"] = history["aids_time"] = history["treatment_time"] = math.nan
    history["exit_time"] = history["recovery_time"] = case["wake_time"] = math.nan
    while next_step_time(state, case) <= now:
        case["step"] += 1
    if with_aids and not control["active_aids"]:
        withdraw_free_places(state, slot)
        check_size(state, whole(person["cell"]))
    touch(state, index)


@inlined
def meet_casually(state: State, index: int) -> None:
    """A contact drawn at the ceiling rate, which counts only as far as the true rate reaches."""
    source = whole(state.cases[index]["cell"])
    target = choose(state.random, state.contacts, source)
    if not state.control[0]["mass_action"] and not _is_kept(state, source, target):
        return
    position = below(state.random, state.cells[target]["most_people"])
    if position < state.cells[target]["people"]:
        expose(state, member_at(state, target, position), index, Route.CASUAL.value)


@inlined
def _is_kept(state: State, source: int, target: int) -> bool:
    """With the chance of the ceiling's denominator over the true one."""
    home, away = state.cells[source], state.cells[target]
    first = source - home["band"]
    fewest = present = 0.0
    for band in range(state.control[0]["bands"]):
        preference = state.preferences[away["group"], home["group"], away["band"], band]
        fewest += preference * state.cells[first + band]["fewest_active"]
        present += preference * active_in(state, first + band)
    own = state.preferences[away["group"], home["group"], away["band"], home["band"]]
    return uniform(state.random) * present < max(fewest, own)
