"""The calendar of a run, which is the same for both engines: reports, schedules and changes."""

import bisect
import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.common import coverage
from abm.common.streams import stream
from abm.common.tables import Labels, Run
from abm.common.vocabulary import COUNTS
from abm.parameters import BASELINE, InputError, Scenario
from abm.parameters.changes import followed_by
from abm.parameters.sections.studies import Arm
from analytic.inputs import Array, Coverage, Rates

_COLUMN = {name: column for column, name in enumerate(COUNTS)}


class Engine(ABC):
    """One replicate of a scenario, which can be advanced, read and changed as it runs."""

    parameters: Scenario
    now: float
    """The calendar year that the run has reached."""
    callback: Callable[[Any], object] | None = None
    """Called with the model at each reporting time but the last, before it goes on."""

    def __init__(self, scenario: Scenario, *, replicate: int = 0) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("scenario must be a Scenario, such as scenarios.load returns")
        if not isinstance(replicate, int | np.integer) or replicate < 0:
            raise InputError(f"replicate must be a whole number of 0 or more, not {replicate!r}")
        self.parameters = scenario = scenario.draw(int(replicate))[1]
        self._inputs = scenario.inputs()
        self._rates = self._inputs.initial_rates
        self._labels = Labels.of(scenario, arm=BASELINE, replicate=int(replicate))
        self._shortfall = np.zeros(len(self._rates.exit))
        self._coverage_stream = self._stream("coverage")
        self._changes: dict[str, Any] = {}
        self._coming_arm: Arm | None = None
        self._watcher: Callable[[float], object] | None = None
        self._report_times = [float(time) for time in scenario.report_times()]
        self._reports: list[Array] = []
        self._reports_called_back = 0
        self.now = self._inputs.start
        self._populate()
        self._report()

    @property
    def finished(self) -> bool:
        return len(self._reports) == len(self._report_times)

    def step(self) -> None:
        """Advance to the next reporting time."""
        if not self.finished:
            self.advance(self._report_times[len(self._reports)])

    def advance(self, until: float | None = None) -> None:
        """Simulate onwards. Pausing changes no event.

        Args:
            until: The calendar year to stop at. By default, the end.
        """
        end = self._report_times[-1]
        until = end if until is None else float(until)
        if not self.now <= until <= end:
            raise InputError(f"cannot advance to {until:g}: the run is at {self.now:g} of {end:g}")
        while self.now < until:
            arm_start = self._begin_arm()
            self._call_back()
            next_report = self._report_times[len(self._reports)]
            stop = min(until, next_report, arm_start, self._enter_period(), self._meet_coverage())
            self._run_until(stop)
            self.now = stop
            self._tell_watcher(stop)
            if stop == next_report:
                self._report()

    def counts(self) -> pd.DataFrame:
        """The rows of the `series` table for this moment."""
        return self._labels.series(np.array([self.now]), self._all_counts()[None])

    def change(self, changes: Mapping[str, Any]) -> None:
        """Use other rates from now on.

        Args:
            changes: Whatever an arm may set, by dotted key, such as `{"diagnosis.rate": 0.4}`.
        """
        wanted = followed_by(self._changes, changes)
        if wanted != self._changes:
            # An arm that begins now may change just what a running model may.
            arm = {"name": "change", "from": self.now, "set": wanted}
            try:
                self._inputs = self.parameters.with_changes({"arms": [arm]}).inputs("change")
            except InputError as error:
                raise InputError(str(error).removeprefix("arms.change.set.")) from None
            self._changes = wanted

    def result(self) -> Run:
        """The tables of the run so far."""
        times = np.array(self._report_times[: len(self._reports)])
        # Pairs come first, since an engine that has finished may then let go of its people.
        pairs = self._labels.pairs(self._pair_records())
        return Run(
            series=self._labels.series(times, np.stack(self._reports)),
            infections=self._labels.infections(self._case_records()),
            pairs=pairs,
        )

    def _go_towards(self, time: float) -> None:
        """Advance to this time, or to the last point before it at which the model can be copied."""
        self.advance(time)

    def _become_arm(self, arm: Arm) -> None:
        self._labels = dataclasses.replace(self._labels, arm=arm.name)
        self._coming_arm = arm
        self._begin_arm()

    def _begin_arm(self) -> float:
        """Make the arm's changes if they are due, or else say when they are."""
        if (arm := self._coming_arm) is None or arm.start > self.now:
            return math.inf if arm is None else arm.start
        self._coming_arm = None
        if self._changes:
            self.change(arm.changes)
        else:
            self._inputs, self._changes = self.parameters.inputs(arm.name), dict(arm.changes)
        return math.inf

    def _stream(self, name: str) -> np.random.Generator:
        return stream(seed=self.parameters.seed, replicate=self._labels.replicate, name=name)

    def _report(self) -> None:
        self._reports.append(self._all_counts())

    def _all_counts(self) -> Array:
        counts = np.asarray(self._counts(), float)
        counts[:, _COLUMN["total_treatment_shortfall"]] = self._shortfall
        return counts

    def _tell_watcher(self, time: float) -> None:
        if self._watcher is not None:
            self._watcher(time)

    def _call_back(self) -> None:
        if self.callback is not None and self._reports_called_back < len(self._reports):
            self._reports_called_back = len(self._reports)
            self.callback(self)

    def _enter_period(self) -> float:
        """Take up the rates in force now, and say when they next change."""
        periods = self._inputs.periods
        following = bisect.bisect_right(periods, self.now, key=lambda period: period.start)
        rates = periods[following - 1].rates
        # Equal rates must draw nothing, or an arm that changes nothing would drift away.
        if rates is not self._rates and rates.differences(self._rates):
            self._adopt(rates)
        self._rates = rates
        return periods[following].start if following < len(periods) else math.inf

    def _meet_coverage(self) -> float:
        """If a month begins now, start those whom the targets need. Say when the next begins."""
        treatment, prep = self._rates.treatment_coverage, self._rates.prep_coverage
        if treatment is None and prep is None:
            return math.inf
        if coverage.begins_month(self.now) or self.now == self._inputs.start:
            counts = dict(zip(COUNTS, self._counts().T, strict=True))
            if treatment is not None:
                with_hiv = counts["infected"] + counts["aids"]
                self._cover_treatment(
                    treatment, with_hiv, counts["treated"] + counts["aids_treated"]
                )
            if prep is not None:
                self._cover_prep(
                    prep, counts["susceptible"] + counts["recovered"], counts["on_prep"]
                )
        return coverage.month_after(self.now)

    def _cover_treatment(self, target: Coverage, with_hiv: Array, treated: Array) -> None:
        needed = coverage.people_needed(target, with_hiv, treated)
        if not needed.any():
            return
        cases, cells, stages = self._awaiting_treatment()
        weights = self._inputs.stage_factors(self._rates, "treatment_coverage")[stages]
        pools = target.pools[cells]
        chosen = coverage.choose_for_treatment(needed, pools, weights, self._coverage_stream)
        self._start_treatment(cases[chosen])
        lacking = needed - np.bincount(pools[chosen], minlength=len(needed))
        if lacking.any():
            self._shortfall += coverage.shortfall_by_cell(lacking, target.pools, with_hiv - treated)

    def _cover_prep(self, target: Coverage, uninfected: Array, on_prep: Array) -> None:
        needed = coverage.people_needed(target, uninfected, on_prep)
        if needed.any():
            eligible, rng = uninfected - on_prep, self._coverage_stream
            self._start_prep(coverage.share_out_prep(needed, target.pools, eligible, rng))

    @abstractmethod
    def _populate(self) -> None:
        """Create the people, their pairs and the seeds."""

    @abstractmethod
    def _adopt(self, rates: Rates) -> None:
        """Go on from now with these rates."""

    @abstractmethod
    def _run_until(self, time: float) -> None:
        """Carry out every event before `time`."""

    @abstractmethod
    def _counts(self) -> Array:
        """One row for each cell, and one column for each of COUNTS. The shortfall is left 0."""

    @abstractmethod
    def _awaiting_treatment(self) -> tuple[Array, Array, Array]:
        """The number, cell and stage of each active case that is diagnosed and untreated."""

    @abstractmethod
    def _start_treatment(self, cases: Array) -> None:
        """Start the cases with these numbers."""

    @abstractmethod
    def _start_prep(self, people: Array) -> None:
        """Start so many in each cell, drawn from the uninfected who are not on PrEP."""

    @abstractmethod
    def _case_records(self) -> Mapping[str, Array]:
        """A new array for each of CASE_FIELDS, and for `age` where people have one."""

    @abstractmethod
    def _pair_records(self) -> Array:
        """The recorded pairs, ended or not, as PAIR records."""
