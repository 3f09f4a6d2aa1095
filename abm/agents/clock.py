"""The queue of events. Mesa's own differs between versions, and is several times slower."""

import bisect
from collections.abc import Callable, Iterator
from math import floor, log1p
from operator import itemgetter
from random import Random
from typing import Any

Action = Callable[[], object]
_Event = tuple[float, Any, Action]

_PAGES = 1024


class Clock:
    """Keeps one next event for each actor. Setting a new one cancels the old.

    The run is cut into pages like a diary, and only the open page is kept in order, since one heap
    of everybody's events would be slow. Times are not rounded, and ties go to the event set first.
    """

    def __init__(self, *, start: float, end: float, random: Random) -> None:
        self._start, self._end = start, end
        self._pages_a_year = _PAGES / (end - start)
        self._random = random
        self._page = 0
        self._open: list[_Event] = []
        """Last event first."""
        self._later: list[list[_Event]] = [[] for _ in range(_PAGES + 2)]

    def race(
        self,
        actor: Any,
        now: float,
        chances: list[tuple[float, Action]],
        appointments: list[tuple[float, Action]],
    ) -> None:
        """Queue whichever comes first of some events with a rate and some with a time."""
        wait, first_action, random = self._end - now, None, self._random.random
        for rate, action in chances:
            # An exponential is at least the uniform that it is made from, which spares most logs.
            uniform = random()
            if uniform < rate * wait and (drawn := -log1p(-uniform) / rate) < wait:
                wait, first_action = drawn, action
        first_time = now + wait
        for time, action in appointments:
            if time < first_time:
                first_time, first_action = (time if time > now else now), action
        if first_action is None:
            actor._next_event = None
            return
        actor._next_event = event = (first_time, actor, first_action)
        page = floor((first_time - self._start) * self._pages_a_year)
        if page > self._page:
            self._later[page].append(event)
        else:
            bisect.insort_left(self._open, event, key=lambda other: -other[0])

    def due_before(self, until: float) -> Iterator[_Event]:
        last_page, events = int((until - self._start) * self._pages_a_year), self._open
        while True:
            while events:
                event = events.pop()
                if event is event[1]._next_event:
                    if event[0] >= until:
                        events.append(event)
                        break
                    yield event
            if self._page >= last_page:
                return
            self._page += 1
            events[:0] = sorted(self._later[self._page], key=itemgetter(0))[::-1]
            self._later[self._page] = []
