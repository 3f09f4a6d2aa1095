"""Diagnosis, partner notification, treatment and PrEP."""

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Status
from abm.fast.compiling import compiled, inlined
from abm.fast.rules.hazards import schedule_if_risen, uninfected
from abm.fast.state import State


@inlined
def take_next_step_in_care(state: State, rng: Generator, index: int) -> None:
    case = state.cases[index]
    if not case["diagnosed"]:
        _diagnose(state, index)
        notify_partner(state, rng, index)
        return
    # On treatment the incubation clock stands still, so `aids_due` keeps the time left.
    direction = -1 if case["treated"] else 1
    case["treated"] = not case["treated"]
    case["aids_due"] -= direction * state.control[0]["now"]
    state.strata[case["stratum"]]["treated"] += direction


@inlined
def _diagnose(state: State, index: int) -> None:
    case = state.cases[index]
    case["diagnosed"] = True
    case["diagnosis_time"] = state.control[0]["now"]
    state.strata[case["stratum"]]["diagnosed"] += 1
    state.strata[case["stratum"]]["total_diagnoses"] += 1


@inlined
def notify_partner(state: State, rng: Generator, index: int) -> None:
    chance = state.strata[state.cases[index]["stratum"]]["notification"]
    if chance > 0:
        _trace(state, rng, state.slots[state.cases[index]["slot"]]["partner"], chance)


@compiled
def _trace(state: State, rng: Generator, partner: int, chance: float) -> None:
    if partner == NOBODY or state.slots[partner]["status"] != Status.INFECTED.value:
        return
    index = state.slots[partner]["case"]
    if not state.cases[index]["diagnosed"] and rng.random() < chance:
        _diagnose(state, index)
        schedule_if_risen(state, rng, index)


@inlined
def switch_prep(state: State, rng: Generator, slot: int) -> None:
    """A switch drawn at the higher of the rates of starting and of stopping."""
    person = state.slots[slot]
    stratum = state.strata[person["stratum"]]
    rate = stratum["prep_stop"] if person["on_prep"] else stratum["prep_start"]
    drawn_rate = max(stratum["prep_start"], stratum["prep_stop"])
    if uninfected(person) and rng.random() * drawn_rate < rate:
        stratum["on_prep"] += -1 if person["on_prep"] else 1
        person["on_prep"] = not person["on_prep"]
