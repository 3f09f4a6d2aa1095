"""Weighted choice in constant time, by Walker's alias method."""

import numpy as np

from abm.fast.compiling import entry_point, inlined
from abm.fast.state import ALIAS
from analytic.inputs import Array


def alias_tables(weights: Array) -> Array:
    """One table for each row of weights."""
    totals = weights.sum(axis=1, keepdims=True)
    tables = np.empty(weights.shape, ALIAS)
    shares = np.divide(weights, totals, out=np.zeros(weights.shape), where=totals > 0)
    tables["keep"] = shares * weights.shape[1]
    tables["otherwise"] = weights.argmax(axis=1)[:, None]
    _level(tables, np.empty(weights.shape[1], np.int64))
    return tables


@entry_point
def _level(tables: Array, waiting: Array) -> None:
    """Top up each cell that is short of 1 from a cell that has more."""
    cells = tables.shape[1]
    for row in range(tables.shape[0]):
        # `waiting` holds two stacks: short cells from the front, and tall ones from the back.
        short, tall = 0, cells
        for cell in range(cells):
            if tables[row, cell]["keep"] < 1:
                waiting[short] = cell
                short += 1
            else:
                tall -= 1
                waiting[tall] = cell
        while short > 0 and tall < cells:
            taker, giver = waiting[short - 1], waiting[tall]
            tables[row, taker]["otherwise"] = giver
            tables[row, giver]["keep"] -= 1 - tables[row, taker]["keep"]
            if tables[row, giver]["keep"] < 1:
                waiting[short - 1] = giver
                tall += 1
            else:
                short -= 1


@inlined
def choose(tables: Array, row: int, rng: np.random.Generator) -> int:
    cells = tables.shape[1]
    if cells == 1:
        return 0
    point = rng.random() * cells
    cell = int(point)
    otherwise = tables[row, cell]["otherwise"]
    return cell if point - cell < tables[row, cell]["keep"] else otherwise


@inlined
def below(count: int, rng: np.random.Generator) -> int:
    """A uniform whole number from 0 to count − 1."""
    return int(rng.random() * count)
