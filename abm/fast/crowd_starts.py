"""When a pair of the crowd began, for the table of pairs. No event depends on it.

Pairs end at random, so one of n present pairs is the newest with the chance 1 / n. The sum of these
chances over time says how far the pairs have been *replaced*, and a present pair began an
exponential amount of it ago. Marks of that sum, by cell and partner's group, turn it into a time.
"""

from typing import Any

from abm.fast.compiling import compiled, inlined
from abm.fast.randomness import exponential
from abm.fast.state import State

#: The marks that are kept. Together they reach back 16 mean durations.
MARKS = 256
_BETWEEN_MARKS = 16 / MARKS
# The sum is brought up to date whenever one pair in so many has formed or ended.
_STEPS = 16


@inlined
def count_turnover(state: State, cell: int, other: int, sign: int) -> None:
    group = state.cells[other]["group"]
    pairs = state.crowd_pairs[cell, group]
    pairs["people"] += sign
    pairs["changes"] += abs(sign)
    if _STEPS * pairs["changes"] > pairs["people_then"]:
        catch_up(state, cell, group, _BETWEEN_MARKS)


@inlined
def _replaced(pairs: Any) -> float:
    """Since the sum was last brought up to date, the number of pairs has changed little."""
    if pairs["people_then"] == 0:
        # The first pair replaces all that there were.
        return pairs["replaced"] + 16.0 * pairs["people"]
    twice_formed = pairs["changes"] + pairs["people"] - pairs["people_then"]
    return pairs["replaced"] + twice_formed / (pairs["people"] + pairs["people_then"])


@compiled
def catch_up(state: State, cell: int, group: int, spacing: float) -> None:
    """Bring the sum up to date, and mark it if it has risen so far since the last mark."""
    pairs = state.crowd_pairs[cell, group]
    pairs["replaced"], pairs["changes"], pairs["people_then"] = _replaced(pairs), 0, pairs["people"]
    latest = state.turnover[cell, group, (pairs["marks"] - 1) % MARKS]
    if pairs["replaced"] >= latest["replaced"] + spacing:
        mark = state.turnover[cell, group, pairs["marks"] % MARKS]
        mark["time"], mark["replaced"] = state.control[0]["now"], pairs["replaced"]
        pairs["marks"] += 1


@inlined
def draw_start(state: State, cell: int, other: int) -> float:
    """When one of the present pairs between these cells began."""
    control, group = state.control[0], state.cells[other]["group"]
    pairs = state.crowd_pairs[cell, group]
    later, later_level = control["now"], _replaced(pairs)
    level = later_level - exponential(state.crowd_random)
    if level <= 0:
        return control["start"]
    for number in range(pairs["marks"] - 1, max(pairs["marks"] - MARKS, -1), -1):
        mark = state.turnover[cell, group, number % MARKS]
        if mark["replaced"] < level:
            # A wide step is the work of one pair, among few.
            if later_level - mark["replaced"] > 3 * _BETWEEN_MARKS:
                return later
            share = (level - mark["replaced"]) / (later_level - mark["replaced"])
            return mark["time"] + share * (later - mark["time"])
        later, later_level = mark["time"], mark["replaced"]
    return later
