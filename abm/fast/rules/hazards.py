"""The rates at which things happen to a case, and when its next event is due.

A case's next event is drawn at the sum of its rates. If they fall in the meantime the draw stands,
and the surplus is turned down when it comes; only a rise calls for a new draw.
"""

import math
from typing import Any

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Status
from abm.fast.alarms import push_alarm
from abm.fast.compiling import inlined
from abm.fast.state import State


@inlined
def uninfected(person: Any) -> bool:
    return person["status"] == Status.SUSCEPTIBLE.value or (
        person["status"] == Status.RECOVERED.value
    )


@inlined
def weight(state: State, case: Any) -> float:
    """w, the infectivity of a case without AIDS."""
    if case["generation"] >= state.control[0]["max_generation"]:
        return 0.0
    stratum = state.strata[case["stratum"]]
    value = state.infectivity[case["stage"]]["weight"]
    if case["diagnosed"]:
        value *= stratum["diagnosed_infectivity"]
    if case["treated"]:
        value *= stratum["treated_infectivity"]
    return value


@inlined
def risk_of_act(state: State, case: Any, partner: Any) -> float:
    return min(1.0, state.strata[partner["stratum"]]["risk_per_act"] * weight(state, case))


@inlined
def care_rate(state: State, case: Any) -> float:
    """The rate of the case's next step in care: diagnosis, starting treatment, or dropping out."""
    stratum = state.strata[case["stratum"]]
    if not case["diagnosed"]:
        return stratum["diagnosis"]
    return stratum["treatment_dropout"] if case["treated"] else stratum["treatment_start"]


@inlined
def contact_rate(state: State, case: Any) -> float:
    return weight(state, case) * state.strata[case["stratum"]]["contact_rate"]


@inlined
def partner_rate(state: State, case: Any) -> float:
    """The rate of those acts with the partner that pass on the virus. No other act is drawn."""
    partner = state.slots[case["slot"]]["partner"]
    if partner == NOBODY or not uninfected(state.slots[partner]):
        return 0.0
    return state.strata[case["stratum"]]["acts"] * risk_of_act(state, case, state.slots[partner])


@inlined
def total_rate(state: State, case: Any) -> float:
    if case["status"] == Status.AIDS.value:
        stratum = state.strata[case["stratum"]]
        return stratum["exit"] + stratum["aids_mortality"]
    return care_rate(state, case) + contact_rate(state, case) + partner_rate(state, case)


@inlined
def aids_time(case: Any) -> float:
    return math.inf if case["treated"] else case["aids_due"]


@inlined
def next_stage_time(state: State, case: Any) -> float:
    return case["time"] + state.infectivity[case["stage"] + 1]["age"]


@inlined
def schedule(state: State, rng: Generator, index: int) -> None:
    """Set the case's alarm for its next random event, or for a fixed one that comes sooner."""
    control, case = state.control[0], state.cases[index]
    rate = total_rate(state, case)
    time = control["now"] + rng.standard_exponential() / rate if rate > 0 else math.inf
    if case["status"] == Status.INFECTED.value:
        time = min(time, aids_time(case), case["recovery_due"], next_stage_time(state, case))
    case["drawn_rate"] = rate
    # An alarm that is already set for the same fixed event still serves.
    if time != case["wake_time"] and time < control["end"]:
        push_alarm(state, time, index)
    case["wake_time"] = time


@inlined
def schedule_if_risen(state: State, rng: Generator, index: int) -> None:
    if total_rate(state, state.cases[index]) > state.cases[index]["drawn_rate"]:
        schedule(state, rng, index)
