"""The course of a case: what happens when its alarm rings."""

import math

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.compiling import compiled, inlined
from abm.fast.rules import hazards
from abm.fast.rules.care import notify_partner, take_next_step_in_care
from abm.fast.rules.infection import expose, meet_casually
from abm.fast.rules.turnover import leave_with_aids, stop_counting_as_infected
from abm.fast.slots import check_size, vacate_single
from abm.fast.state import State


@inlined
def wake(state: State, rng: Generator, index: int) -> None:
    case, now = state.cases[index], state.control[0]["now"]
    if case["wake_time"] != now or not in_progress(state, index):
        return
    case["wake_time"] = math.nan
    if case["status"] == Status.AIDS.value:
        leave_with_aids(state, index)
        return
    if now >= case["recovery_due"]:
        _recover(state, rng, index)
        return
    if now >= hazards.aids_time(case):
        _develop_aids(state, rng, index)
    elif now >= hazards.next_stage_time(state, case):
        case["stage"] += 1
    else:
        _random_event(state, rng, index)
    hazards.schedule(state, rng, index)


@inlined
def in_progress(state: State, index: int) -> bool:
    status = state.cases[index]["status"]
    return status == Status.INFECTED.value or status == Status.AIDS.value


@inlined
def _random_event(state: State, rng: Generator, index: int) -> None:
    case = state.cases[index]
    point = rng.random() * case["drawn_rate"]
    care = hazards.care_rate(state, case)
    casual = care + hazards.contact_rate(state, case)
    if point < care:
        take_next_step_in_care(state, rng, index)
    elif point < casual:
        meet_casually(state, rng, index)
    elif point < casual + hazards.partner_rate(state, case):
        expose(state, rng, int(state.slots[case["slot"]]["partner"]), index, Route.PAIR.value)


@inlined
def _develop_aids(state: State, rng: Generator, index: int) -> None:
    case = state.cases[index]
    stratum, person = state.strata[case["stratum"]], state.slots[case["slot"]]
    stop_counting_as_infected(state, index)
    stratum["aids"] += 1
    stratum["total_aids"] += 1
    stratum["total_aids_diagnosed_before"] += case["diagnosed"]
    case["status"] = person["status"] = Status.AIDS.value
    case["aids_time"] = state.control[0]["now"]
    notify_partner(state, rng, index)
    if person["partner"] == NOBODY:
        vacate_single(state, stratum, case["slot"])
        case["slot"] = NOBODY
    check_size(state, stratum)


@compiled
def _recover(state: State, rng: Generator, index: int) -> None:
    case = state.cases[index]
    person = state.slots[case["slot"]]
    stop_counting_as_infected(state, index)
    state.strata[case["stratum"]]["recovered"] += 1
    case["status"] = person["status"] = Status.RECOVERED.value
    case["recovery_time"] = state.control[0]["now"]
    if person["partner"] != NOBODY:
        partner = state.slots[person["partner"]]
        if partner["status"] == Status.INFECTED.value:
            hazards.schedule_if_risen(state, rng, partner["case"])
