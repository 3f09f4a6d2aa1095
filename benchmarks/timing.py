"""Timing one workload in a process of its own, so that the peak memory is its alone."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Collection
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from benchmarks import workloads
from benchmarks.workloads import Outcome

Result = TypeVar("Result")

_WARM_UP_PEOPLE = 1_000


@dataclass(frozen=True, kw_only=True)
class Trial:
    engine: str
    people: int
    regions: int = 1
    years: int = workloads.YEARS
    seeded: bool = True
    repeats: int = 1
    """Runs in one process."""
    rounds: int = 5

    def __str__(self) -> str:
        words = [f"{self.engine} {self.people:,}"]
        words += [f"{self.regions} regions"] if self.regions > 1 else []
        words += [f"{self.years} years"] if self.years != workloads.YEARS else []
        return ", ".join(words if self.seeded else [*words, "no cases"])


@dataclass(frozen=True, kw_only=True)
class Measurement:
    speed: float
    """Median person-years per CPU-second, set-up and tables included."""
    peak_bytes: int
    bytes_per_person: float
    """The rise in peak resident memory over the first run, case records and tables included."""
    outcome: Outcome


def measure_in_turns(trials: Collection[Trial]) -> dict[Trial, list[Measurement]]:
    """Each trial's rounds. They take turns, so that a drift in the machine's speed hits all."""
    found: dict[Trial, list[Measurement]] = {trial: [] for trial in trials}
    for turn in range(max(trial.rounds for trial in trials)):
        for trial in found:
            if turn < trial.rounds:
                found[trial].append(in_new_process(partial(_measure_here, trial)))
    return found


def in_new_process(job: Callable[[], Result]) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job).result()


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _workload(trial: Trial, people: int) -> Callable[[int], Outcome]:
    if trial.engine == "starsim":
        return partial(workloads.run_starsim, people)
    regions = trial.regions if people == trial.people else 1
    chosen = workloads.scenario(
        people=people, regions=regions, years=trial.years, seeded=trial.seeded
    )
    return partial(workloads.run_ours, chosen, trial.engine)


def _measure_here(trial: Trial) -> Measurement:
    _workload(trial, _WARM_UP_PEOPLE)(0)
    run = _workload(trial, trial.people)
    before = peak_bytes()
    outcomes, seconds, peaks = [], [], []
    for replicate in range(trial.repeats):
        began = time.process_time()
        outcomes.append(run(replicate))
        seconds.append(time.process_time() - began)
        peaks.append(peak_bytes())
    return Measurement(
        speed=statistics.median(o.person_years / s for o, s in zip(outcomes, seconds, strict=True)),
        peak_bytes=peaks[0],
        bytes_per_person=(peaks[0] - before) / trial.people,
        outcome=outcomes[0],
    )
