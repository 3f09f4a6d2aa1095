"""People entering and leaving."""

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Status
from abm.fast.choosing import choose
from abm.fast.compiling import inlined
from abm.fast.rules.pairing import dissolve
from abm.fast.slots import check_size, new_single, vacate_single
from abm.fast.state import MOST_RECORDS, NEEDS_ROOM, State


@inlined
def enter(state: State, place: int) -> None:
    control, stratum = state.control[0], state.strata[place]
    person = state.slots[new_single(state, stratum)]
    person["person"] = control["people"]
    person["case"] = person["partner"] = NOBODY
    person["stratum"] = place
    person["status"] = Status.SUSCEPTIBLE.value
    person["on_prep"] = False
    stratum["susceptible"] += 1
    control["people"] += 1
    if control["people"] > MOST_RECORDS:
        control["needs"] |= NEEDS_ROOM
    check_size(state, stratum)


@inlined
def give_birth(state: State, rng: Generator, slot: int) -> None:
    """A birth drawn at the higher of the rates of the uninfected and of cases."""
    control, parent = state.control[0], state.slots[slot]
    if parent["status"] == Status.AIDS.value:
        return
    fertility = control["case_fertility"] if parent["status"] == Status.INFECTED.value else 1.0
    if rng.random() * max(control["case_fertility"], 1.0) < fertility:
        place = int(parent["stratum"])
        enter(state, place - place % control["groups"] + choose(state.newborns, place, rng))


@inlined
def leave(state: State, slot: int) -> None:
    """The exit of someone without AIDS."""
    if state.slots[slot]["partner"] != NOBODY:
        slot = dissolve(state, slot)
    person = state.slots[slot]
    stratum = state.strata[person["stratum"]]
    stratum["on_prep"] -= person["on_prep"]
    if person["status"] == Status.SUSCEPTIBLE.value:
        stratum["susceptible"] -= 1
    else:
        if person["status"] == Status.RECOVERED.value:
            stratum["recovered"] -= 1
        else:
            stop_counting_as_infected(state, person["case"])
        _close(state, person["case"])
    vacate_single(state, stratum, slot)
    check_size(state, stratum)


@inlined
def leave_with_aids(state: State, index: int) -> None:
    case = state.cases[index]
    if case["slot"] != NOBODY:
        dissolve(state, int(case["slot"]))
    state.strata[case["stratum"]]["aids"] -= 1
    _close(state, index)


@inlined
def stop_counting_as_infected(state: State, index: int) -> None:
    case = state.cases[index]
    stratum = state.strata[case["stratum"]]
    stratum["infected"] -= 1
    stratum["diagnosed"] -= case["diagnosed"]
    stratum["treated"] -= case["treated"]


@inlined
def _close(state: State, index: int) -> None:
    state.cases[index]["status"] = Status.GONE.value
    state.cases[index]["exit_time"] = state.control[0]["now"]
