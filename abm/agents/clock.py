"""The queue of events. Mesa's own differs between versions, and is several times slower."""

import heapq
import math
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

Action = Callable[[], object]


class Clock:
    """Keeps one next event for each actor. Setting a new one cancels the old."""

    def __init__(self, *, end: float, random: Random) -> None:
        self._end = end
        self._random = random
        self._queue: list[tuple[float, int, Any, Action]] = []
        self._tickets = 0

    def race(
        self,
        actor: Any,
        now: float,
        chances: list[tuple[float, Action]],
        appointments: list[tuple[float, Action]],
    ) -> None:
        """Queue whichever comes first of some events with a rate and some with a time."""
        first_time, first_action = self._end, None
        for rate, action in chances:
            if rate > 0:
                time = now - math.log(1 - self._random.random()) / rate
                if time < first_time:
                    first_time, first_action = time, action
        for time, action in appointments:
            if time < first_time:
                first_time, first_action = max(time, now), action
        actor._ticket = self._tickets = self._tickets + 1
        if first_action is not None:
            heapq.heappush(self._queue, (first_time, self._tickets, actor, first_action))

    def due_before(self, until: float) -> Iterator[tuple[float, Any, Action]]:
        while self._queue and self._queue[0][0] < until:
            time, ticket, actor, action = heapq.heappop(self._queue)
            if ticket == actor._ticket:
                yield time, actor, action
