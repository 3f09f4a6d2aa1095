"""People entering, ageing and leaving."""

import math

from abm.common.vocabulary import NOBODY, ExitCause, Status
from abm.fast import crowd, people
from abm.fast.alarms import touch
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.handle import columns, either, prefetch
from abm.fast.people import places_of, tally
from abm.fast.randomness import choose, uniform
from abm.fast.rules.pairing import dissolve, touch_partners
from abm.fast.state import HEADROOM, MEMBERS, NEEDS_ROOM, State


@inlined
def enter(state: State, cell: int) -> None:
    """An uninfected person with every place free comes in, at the lowest age."""
    control = state.control[0]
    if control["crowd"]:
        crowd.count_singles(state, cell, 1)
    else:
        slot = admit(state, cell)
        if control["aged"]:
            _note_birth(state, slot)
    people.count_susceptible(state, cell, 1)
    people.check_size(state, cell)


@compiled
def admit(state: State, cell: int) -> int:
    """Give a record and an id to someone who was not in the crowd."""
    slot = people.new_record(state, cell)
    people.give_id(state, state.places[slot])
    return slot


@inlined
def _note_birth(state: State, slot: int) -> None:
    control = state.control[0]
    birth = state.birth_order[control["born"]]
    birth["time"] = state.births[people.row_of(state, slot)] = control["now"] - state.edges[0]
    birth["slot"], birth["person"] = slot, state.places[slot]["person"]
    control["born"] += 1
    if control["born"] + HEADROOM > len(state.birth_order):
        control["needs"] |= NEEDS_ROOM
    for edge in range(1, len(state.edges)):
        if state.passed[edge] < control["born"] - 1:
            break
        _await_edge(state, edge)


@inlined
def share_at_age(state: State, slot: int, which: int, drawn_rate: float) -> float:
    """The rate of exit (0) or of birth (1) at a person's age, over that drawn for their band."""
    if not state.control[0]["aged"]:
        return 1.0
    cell, age = state.cells[state.places[slot]["cell"]], people.age_of(state, slot)
    step = state.first_steps[cell["band"]]
    while step + 1 < state.first_steps[cell["band"] + 1] and state.age_steps[step + 1] <= age:
        step += 1
    return state.by_age[which, cell["stratum"], step] / drawn_rate


@inlined
def newborn_cell(state: State, cell: int, position: int) -> int:
    """Where the child goes, or NOBODY. Births are drawn at the highest rate of the cell."""
    control, parent = state.control[0], state.cells[cell]
    chance = 1 / max(control["case_fertility"], 1.0)
    if position < state.pools[cell, MEMBERS]["size"]:
        slot = people.pooled_at(state, cell, MEMBERS, position)
        chance *= share_at_age(state, slot, 1, parent["most_births"])
        if state.places[slot]["status"] == Status.INFECTED.value:
            chance *= control["case_fertility"]
        elif state.places[slot]["status"] == Status.AIDS.value:
            return NOBODY
    if uniform(state.random) >= chance:
        return NOBODY
    group = choose(state.random, state.newborns, parent["stratum"] // control["groups"])
    return (parent["stratum"] - parent["group"] + group) * control["bands"]


@compiled
def leave(state: State, slot: int, cause: int) -> None:
    person = state.places[slot]
    cell = whole(person["cell"])
    for place in places_of(state, slot):
        if state.places[place]["partner"] != NOBODY:
            dissolve(state, place)
    people.withdraw_free_places(state, slot)
    tally(state, slot, -1)
    if person["case"] != NOBODY:
        case = state.cases[person["case"]]
        case["status"], case["exit_cause"] = Status.GONE.value, cause
        state.histories[person["case"]]["exit_time"] = state.control[0]["now"]
        state.cells[cell]["total_case_exits"] += not people.uninfected(person)
        state.cells[cell]["total_hiv_deaths"] += cause == ExitCause.HIV.value
    people.drop_record(state, slot)
    state.cells[cell]["people"] -= 1
    people.check_size(state, cell)


@compiled
def reach_edge(state: State) -> None:
    """The next person to reach an edge moves up a band, or leaves. They come in order of birth."""
    control = state.control[0]
    edge = state.ageing[1]["edge"]
    birth = state.birth_order[state.passed[edge]]
    state.passed[edge] += 1
    slot, person = whole(birth["slot"]), state.places[birth["slot"]]
    prefetch(state.birth_order, state.passed[edge] + 8)
    people.prefetch_row(state, state.birth_order[state.passed[edge] + 1]["slot"])
    _prefetch_entries(state, whole(state.birth_order[state.passed[edge]]["slot"]))
    if person["person"] == birth["person"] and person["status"] != Status.GONE.value:
        if edge == control["bands"]:
            leave(state, slot, ExitCause.AGED_OUT.value)
        else:
            _move_up(state, slot)
    _await_edge(state, edge)


@inlined
def _prefetch_entries(state: State, slot: int) -> None:
    """Where this person stands in the pools, and their case."""
    person = state.places[slot]
    prefetch(state.pooled, state.pools[person["cell"], MEMBERS]["start"] + person["member"])
    prefetch(state.cases, max(person["case"], 0))
    for place in places_of(state, slot):
        pool = state.pools[person["cell"], max(people.pool_of(state, slot, place), 0)]
        prefetch(state.pooled, pool["start"] + state.places[place]["position"])


@inlined
def _await_edge(state: State, edge: int) -> None:
    """Note when the edge is next reached, and replay its rounds of the tournament."""
    control, time = state.control[0], math.inf
    if state.passed[edge] < control["born"]:
        time = state.birth_order[state.passed[edge]]["time"] + state.edges[edge]
    rounds, place = state.ageing, len(state.edges) + edge
    rounds[place]["time"], winner = time, edge
    while place > 1:
        rival = rounds[place ^ 1]
        winner = either(rival["time"] < time, rival["edge"], winner)
        time, place = min(time, rival["time"]), place >> 1
        rounds[place]["time"], rounds[place]["edge"] = time, winner
    control["next_ageing"] = time


@inlined
def _is_riskier(state: State, cell: int, before: int) -> bool:
    riskier = False
    for kind in range(columns(state.kinds)):
        riskier |= (
            state.kinds[cell, kind]["risk_per_act"] > state.kinds[before, kind]["risk_per_act"]
        )
    return riskier


@inlined
def _move_up(state: State, slot: int) -> None:
    person, partners = state.places[slot], people.partners_of(state, slot)
    cell = whole(person["cell"])
    for place in places_of(state, slot):
        if state.places[place]["position"] != NOBODY:
            pool = people.pool_of(state, slot, place)
            people.unpool_place(state, cell, pool, place)
            people.pool_place(state, cell + 1, pool, place)
    people.unpool_member(state, cell, slot)
    people.pool_member(state, cell + 1, slot)
    for home, sign in ((cell, -1), (cell + 1, 1)):
        person["cell"] = home
        tally(state, slot, sign)
        state.cells[home]["people"] += sign
        state.cells[home]["paired"] += sign * (partners >= 1)
        state.cells[home]["concurrent"] += sign * (partners >= 2)
        people.check_size(state, home)
    if not people.uninfected(person):
        state.cases[person["case"]]["cell"] = cell + 1
        touch(state, person["case"])
    elif _is_riskier(state, cell + 1, cell):
        touch_partners(state, slot)
