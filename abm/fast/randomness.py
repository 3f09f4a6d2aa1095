"""Random numbers inside compiled code, and weighted choice by Walker's alias method.

The generator is numpy's SFC64, written out over four words of state. Handing numba a
`numpy.random.Generator` instead can crash the interpreter if Ctrl-C arrives at that moment.
"""

import math
from typing import Any

import numpy as np

from abm.fast.compiling import entry_point, inlined
from abm.fast.handle import columns, either, product
from abm.fast.state import ALIAS
from analytic.inputs import Array

# Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(−x), and a tail.
_TAIL, _LAYER_AREA = 7.69711747013104972, 0.0039496598225815571993


def _layer_widths() -> Array:
    widths = [_LAYER_AREA * math.exp(_TAIL), _TAIL]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + _LAYER_AREA / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-_WIDTHS)

# The bits of an alias table's cell that name the other cell.
_OTHERWISE = np.uint64(2**20 - 1)


def words_of(generator: np.random.Generator) -> Array:
    """The state of an SFC64 generator, to go on from."""
    return np.array(generator.bit_generator.state["state"]["state"], np.uint64)


@inlined
def copy_words(source: Array, target: Array) -> None:
    target[0], target[1], target[2], target[3] = source[0], source[1], source[2], source[3]


@inlined
def random_bits(words: Array) -> Any:
    first, second, third, counter = words[0], words[1], words[2], words[3]
    result = first + second + counter
    words[0] = second ^ (second >> np.uint64(11))
    words[1] = third + (third << np.uint64(3))
    words[2] = ((third << np.uint64(24)) | (third >> np.uint64(40))) + result
    words[3] = counter + np.uint64(1)
    return result


@inlined
def uniform(words: Array) -> float:
    return np.int64(random_bits(words) >> np.uint64(11)) * 2.0**-53


@inlined
def exponential(words: Array) -> float:
    passed = 0.0
    while True:
        bits = random_bits(words)
        layer = bits & np.uint64(255)
        above = layer + np.uint64(1)
        point = np.int64(bits >> np.uint64(11)) * 2.0**-53 * _WIDTHS[layer]
        if point < _WIDTHS[above]:
            return passed + point
        if layer == 0:
            passed += _TAIL
        elif _HEIGHTS[layer] + uniform(words) * (_HEIGHTS[above] - _HEIGHTS[layer]) < math.exp(
            -point
        ):
            return passed + point


@inlined
def below(words: Array, count: int) -> int:
    """A uniform whole number from 0 to count − 1."""
    return product(random_bits(words), count)[0]


def in_bits(chances: Array) -> Array:
    """The numbers below which 64 random bits fall with these chances."""
    return (np.minimum(chances, 1 - 2.0**-53) * 2.0**64).astype(np.uint64)


def alias_tables(weights: Array) -> Array:
    """One table for each row of weights."""
    totals = weights.sum(axis=1, keepdims=True)
    keep = np.ascontiguousarray(weights / np.where(totals > 0, totals, 1) * weights.shape[1])
    otherwise = np.empty(weights.shape, ALIAS)
    otherwise[:] = weights.argmax(axis=1)[:, None]
    _level(keep, otherwise, np.empty(weights.shape[1], np.int64))
    return in_bits(np.maximum(keep, 0)) & ~_OTHERWISE | otherwise


@entry_point
def _level(keep: Array, otherwise: Array, waiting: Array) -> None:
    """Top up each cell that is short of 1 from a cell that has more."""
    cells = keep.shape[1]
    for row in range(keep.shape[0]):
        # `waiting` holds two stacks: short cells from the front, and tall ones from the back.
        short, tall = 0, cells
        for cell in range(cells):
            if keep[row, cell] < 1:
                waiting[short] = cell
                short += 1
            else:
                tall -= 1
                waiting[tall] = cell
        while short > 0 and tall < cells:
            taker, giver = waiting[short - 1], waiting[tall]
            otherwise[row, taker] = giver
            keep[row, giver] -= 1 - keep[row, taker]
            if keep[row, giver] < 1:
                waiting[short - 1] = giver
                tall += 1
            else:
                short -= 1


@inlined
def choose(words: Array, tables: Array, row: int) -> int:
    cell, rest = product(random_bits(words), columns(tables))
    entry = tables[row, cell]
    return either((rest | _OTHERWISE) < entry, cell, np.int64(entry & _OTHERWISE))
