"""Becoming infected, by any route."""

import math
from typing import Any

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.choosing import below, choose
from abm.fast.compiling import compiled, inlined
from abm.fast.rules.hazards import schedule, uninfected
from abm.fast.slots import active, slot_at
from abm.fast.state import HEADROOM, NEEDS_ROOM, State


@inlined
def susceptibility(state: State, person: Any) -> float:
    """The chance that an infection takes hold in someone uninfected."""
    chance = 1.0
    if person["status"] == Status.RECOVERED.value:
        since = state.control[0]["now"] - state.cases[person["case"]]["recovery_time"]
        step = 0
        while state.recovered_susceptibility[step + 1]["age"] <= since:
            step += 1
        chance = state.recovered_susceptibility[step]["weight"]
    if person["on_prep"]:
        chance *= 1 - state.strata[person["stratum"]]["prep_efficacy"]
    return chance


@inlined
def expose(state: State, rng: Generator, slot: int, infector: int, route: int) -> None:
    if uninfected(state.slots[slot]):
        chance = susceptibility(state, state.slots[slot])
        if chance == 1 or rng.random() < chance:
            infect(state, rng, slot, infector, route)


@compiled
def infect(state: State, rng: Generator, slot: int, infector: int, route: int) -> None:
    control, person = state.control[0], state.slots[slot]
    stratum = state.strata[person["stratum"]]
    if person["status"] == Status.RECOVERED.value:
        stratum["recovered"] -= 1
    else:
        stratum["susceptible"] -= 1
    stratum["on_prep"] -= person["on_prep"]
    stratum["infected"] += 1
    stratum["total_infections"] += 1

    index = control["cases"]
    control["cases"] += 1
    if control["cases"] + HEADROOM > len(state.cases):
        control["needs"] |= NEEDS_ROOM
    person["case"] = index
    person["status"] = Status.INFECTED.value
    person["on_prep"] = False

    case = state.cases[index]
    case["slot"] = slot
    case["person"] = person["person"]
    case["stratum"] = person["stratum"]
    case["status"] = Status.INFECTED.value
    case["route"] = route
    case["infector"] = infector
    case["generation"] = 0 if infector == NOBODY else state.cases[infector]["generation"] + 1
    case["time"] = control["now"]
    case["aids_due"] += control["now"]
    case["recovery_due"] += control["now"]
    case["diagnosis_time"] = case["aids_time"] = math.nan
    case["exit_time"] = case["recovery_time"] = case["wake_time"] = math.nan
    schedule(state, rng, index)


@inlined
def meet_casually(state: State, rng: Generator, index: int) -> None:
    """A contact drawn at the ceiling rate, which counts only as far as the true rate reaches."""
    source = state.cases[index]["stratum"]
    home = state.strata[source]
    allowed_for = max(home["fewest_active"], 1)
    if not state.control[0]["mass_action"] and rng.random() * active(home) >= allowed_for:
        return
    target = state.strata[choose(state.contacts, source, rng)]
    slot = slot_at(target, below(target["most_people"], rng))
    if slot != NOBODY:
        expose(state, rng, slot, index, Route.CASUAL.value)
