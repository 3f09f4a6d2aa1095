"""Pairs forming and ending."""

import math
from typing import Any

from abm.common.tables import route_code
from abm.common.vocabulary import NOBODY, Status
from abm.fast import crowd
from abm.fast.alarms import touch
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.people import (
    give_id,
    is_active_case,
    kind_of,
    partners_of,
    places_of,
    pool_place,
    pooled_at,
    row_of,
    slot_of,
    uninfected,
    unpool_place,
)
from abm.fast.randomness import below, uniform
from abm.fast.rules.hazards import rates_of, risk_of_act, weight
from abm.fast.rules.infection import expose
from abm.fast.state import FREE, HEADROOM, NEEDS_ROOM, TAKEN, State

route_of = inlined(route_code)


@inlined
def propose(state: State, draw: Any) -> None:
    """A free place pairs with another free place of the stratum that it chose, if there is one."""
    home, away, kind = whole(draw["cell"]), whole(draw["target"]), whole(draw["kind"])
    pool, position, chosen = FREE + 2 * kind, draw["position"], whole(draw["target_position"])
    if state.control[0]["active_aids"] and not _is_keen(state, home, pool, position):
        return
    if chosen >= crowd.free_in(state, away, pool) or (away == home and chosen == position):
        away, chosen = _choose_again(state, home, pool, position, away)
        if away == NOBODY:
            return
    pair_up(state, home, position, away, chosen, kind)


@compiled
def pair_up(state: State, home: int, position: int, away: int, chosen: int, kind: int) -> None:
    """Tie the free places at two positions. One may lie past the records, in the crowd."""
    pool = FREE + 2 * kind
    if position >= state.pools[home, pool]["size"]:
        home, position, away, chosen = away, chosen, home, position
    first = pooled_at(state, home, pool, position)
    if chosen < state.pools[away, pool]["size"]:
        second = pooled_at(state, away, pool, chosen)
    else:
        second = crowd.record_single(state, away)
    one, other = slot_of(state, first), slot_of(state, second)
    if state.control[0]["width"] > 1 and _are_tied(state, one, other):
        return
    tie(state, first, second, kind)
    _first_act(state, one, other, kind)


@inlined
def _is_keen(state: State, cell: int, pool: int, position: int) -> bool:
    """Proposals are drawn at the higher of the rates with AIDS and without."""
    activity = 1.0
    person = state.places[slot_of(state, pooled_at(state, cell, pool, position))]
    if person["status"] == Status.AIDS.value:
        activity = rates_of(state, state.cases[person["case"]])["activity"]
    most = state.cells[cell]["most_activity"]
    return activity == most or uniform(state.random) * most < activity


@compiled
def _choose_again(state: State, home: int, pool: int, position: int, away: int) -> tuple[int, int]:
    """The choice that was drawn ahead fell on no other place, so choose from the present ones."""
    own, first = state.cells[home], away - state.cells[away]["band"]
    group, total, chosen = state.cells[away]["group"], 0.0, NOBODY
    for cell in range(first, first + state.control[0]["bands"]):
        free = crowd.free_in(state, cell, pool) - (cell == home)
        pull = free * state.preferences[own["group"], group, own["band"], cell - first]
        total += pull
        if pull > 0 and (pull == total or uniform(state.random) * total < pull):
            chosen = cell
    if chosen == NOBODY:
        return NOBODY, NOBODY
    other = below(state.random, crowd.free_in(state, chosen, pool) - (chosen == home))
    return chosen, other + ((chosen == home) & (other >= position))


@inlined
def _are_tied(state: State, one: int, other: int) -> bool:
    """Whether these are one person, or partners already."""
    tied = one == other
    for place in places_of(state, one):
        partner = state.places[place]["partner"]
        tied |= (partner >= other) & (partner < other + state.control[0]["width"])
    return tied


@inlined
def tie(state: State, first: int, second: int, kind: int) -> None:
    _take_place(state, first, second, kind)
    _take_place(state, second, first, kind)


@inlined
def _take_place(state: State, place: int, partner: int, kind: int) -> None:
    slot = slot_of(state, place)
    cell = whole(state.places[slot]["cell"])
    unpool_place(state, cell, FREE + 2 * kind, place)
    pool_place(state, cell, TAKEN + 2 * kind, place)
    state.places[place]["partner"], state.places[place]["since"] = partner, state.control[0]["now"]
    _count_partners(state, cell, partners_of(state, slot), 1)


@inlined
def _count_partners(state: State, cell: int, partners: int, sign: int) -> None:
    state.cells[cell]["paired"] += sign * (partners == 1)
    state.cells[cell]["concurrent"] += sign * (partners == 2)


@inlined
def _first_act(state: State, one: int, other: int, kind: int) -> None:
    if state.places[one]["case"] == NOBODY and state.places[other]["case"] == NOBODY:
        return
    give_id(state, state.places[one])
    give_id(state, state.places[other])
    if uninfected(state.places[one]):
        one, other = other, one
    source, partner = state.places[one], state.places[other]
    if not uninfected(source) and uninfected(partner):
        infectivity = weight(state, state.cases[source["case"]])
        if uniform(state.random) < risk_of_act(state, infectivity, partner, kind):
            expose(state, other, source["case"], route_of(kind))
        touch(state, source["case"])


@inlined
def dissolve(state: State, place: int) -> None:
    """End the pair in this place. Its owner keeps their record, even if they need none."""
    slot, other = slot_of(state, place), whole(state.places[place]["partner"])
    kind = kind_of(state, slot, place)
    if is_recorded(state, slot, slot_of(state, other)):
        record_pair(state, place, state.control[0]["now"])
    _free_place(state, place, kind)
    _free_place(state, other, kind)
    crowd.rejoin_if_untouched(state, slot_of(state, other))


@inlined
def _free_place(state: State, place: int, kind: int) -> None:
    slot = slot_of(state, place)
    person = state.places[slot]
    cell = whole(person["cell"])
    _count_partners(state, cell, partners_of(state, slot), -1)
    unpool_place(state, cell, TAKEN + 2 * kind, place)
    state.places[place]["partner"] = NOBODY
    if person["status"] != Status.AIDS.value or state.control[0]["active_aids"]:
        pool_place(state, cell, FREE + 2 * kind, place)


@inlined
def touch_partners(state: State, slot: int) -> None:
    """This person has become easier to infect."""
    for place in places_of(state, slot):
        if state.places[place]["partner"] != NOBODY:
            partner = state.places[slot_of(state, state.places[place]["partner"])]
            if is_active_case(state, partner):
                touch(state, partner["case"])


@inlined
def is_recorded(state: State, one: int, other: int) -> bool:
    control = state.control[0]
    with_case = (state.places[one]["case"] != NOBODY) | (state.places[other]["case"] != NOBODY)
    return control["records_all_pairs"] | (control["records_pairs"] & with_case)


@compiled
def record_pair(state: State, place: int, end: float = math.nan) -> None:
    control, start = state.control[0], state.places[place]["since"]
    one, other = slot_of(state, place), slot_of(state, state.places[place]["partner"])
    pair = state.pairs[control["pairs"]]
    pair["person"], pair["partner"] = state.places[one]["person"], state.places[other]["person"]
    pair["person_stratum"] = state.cells[state.places[one]["cell"]]["stratum"]
    pair["partner_stratum"] = state.cells[state.places[other]["cell"]]["stratum"]
    pair["start"], pair["end"], pair["kind"] = start, end, kind_of(state, one, place)
    if control["aged"]:
        pair["person_age"] = start - state.births[row_of(state, one)]
        pair["partner_age"] = start - state.births[row_of(state, other)]
    control["pairs"] += 1
    if control["pairs"] + HEADROOM > len(state.pairs):
        control["needs"] |= NEEDS_ROOM
