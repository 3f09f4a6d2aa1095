"""The people who are only counted: never infected, not on PrEP, and single or paired among
themselves. In each pool they have the positions after those of the records, singles first."""

import math
from typing import Any

from abm.common.vocabulary import NOBODY
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.crowd_starts import count_turnover, draw_start
from abm.fast.people import drop_record, new_record, pool_place, pooled_at, unpool_place
from abm.fast.state import FREE, MEMBERS, NEEDS_BACKGROUND, TAKEN, State


@inlined
def singles_in(state: State, cell: int) -> int:
    return state.sorts[cell]["count"]


@inlined
def free_in(state: State, cell: int, pool: int) -> int:
    """The free places of the records, and the crowd's singles."""
    return state.pools[cell, pool]["size"] + singles_in(state, cell)


@inlined
def count_singles(state: State, cell: int, change: int) -> None:
    _count(state, state.sorts[cell], change)


@inlined
def _count(state: State, sort: Any, change: int) -> None:
    sort["count"] += change
    if sort["count"] > sort["most"]:
        state.control[0]["needs"] |= NEEDS_BACKGROUND


@inlined
def _paired(state: State, cell: int, block: int) -> Any:
    return state.sorts[2 * len(state.cells) + cell * state.control[0]["blocks"] + block]


@inlined
def count_couple(state: State, first: int, second: int, sign: int) -> None:
    """A pair more or less among the crowd, or with a sign of 0 neither."""
    _count_side(state, first, second, sign)
    _count_side(state, second, first, sign)


@inlined
def _count_side(state: State, cell: int, other: int, sign: int) -> None:
    control = state.control[0]
    _count(state, _paired(state, cell, other >> control["block_bits"]), sign)
    if control["block_bits"]:
        state.couples[cell, other] += sign
    if control["records_pairs"]:
        count_turnover(state, cell, other, sign)


@inlined
def partners_cell(state: State, cell: int, first: int, rank: int) -> int:
    """Of the cell's people with a partner in the block that begins at `first`, where the partner
    lives of the one of this rank."""
    bits = state.control[0]["block_bits"]
    other, reached = first, 0
    # Without branches, which could not be predicted.
    for column in range(first, min(first + (1 << bits), len(state.cells)) - 1):
        reached += state.couples[cell, column]
        other += reached <= rank
    return other


@compiled
def member_at(state: State, cell: int, position: int) -> int:
    """The slot of this member of the cell, who gets a record if they have none."""
    rank = position - state.pools[cell, MEMBERS]["size"]
    if rank < 0:
        return pooled_at(state, cell, MEMBERS, position)
    if rank < singles_in(state, cell):
        return record_single(state, cell)
    return _record_couple(state, cell, rank - singles_in(state, cell))


@inlined
def record_single(state: State, cell: int) -> int:
    state.sorts[cell]["count"] -= 1
    return new_record(state, cell)


@compiled
def _record_couple(state: State, cell: int, rank: int) -> int:
    block = 0
    while rank >= _paired(state, cell, block)["count"]:
        rank -= _paired(state, cell, block)["count"]
        block += 1
    other = partners_cell(state, cell, block << state.control[0]["block_bits"], rank)
    since = draw_start(state, cell, other) if state.control[0]["records_pairs"] else math.nan
    count_couple(state, cell, other, -1)
    slot, partner = new_record(state, cell), new_record(state, other)
    for home, own, their in ((cell, slot, partner), (other, partner, slot)):
        unpool_place(state, home, FREE, own)
        pool_place(state, home, TAKEN, own)
        state.places[own]["partner"], state.places[own]["since"] = their, since
        state.cells[home]["paired"] += 1
    return slot


@inlined
def rejoin_if_untouched(state: State, slot: int) -> None:
    """Someone single who has no id and is not on PrEP needs no record."""
    person = state.places[slot]
    if (person["person"] == NOBODY) & (person["partner"] == NOBODY) & (not person["on_prep"]):
        unpool_place(state, whole(person["cell"]), FREE, slot)
        drop_record(state, slot)
        count_singles(state, whole(person["cell"]), 1)
