"""Whole ensembles: on more workers, with more replicates, and stage by stage."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial

import abm
import scenarios
from benchmarks import workloads
from benchmarks.timing import in_new_process, peak_bytes


def on_two_workers() -> Iterator[list[str]]:
    yield ["60 replicates of 1,000,000 people", "Seconds on one worker", "On two", "Speed-up"]
    chosen = workloads.scenario(people=1_000_000)
    abm.warm_up()
    for turn in (1, 2, 3):
        one, two = (_seconds_to_run(chosen, workers) for workers in (1, 2))
        yield [f"Round {turn}", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]


def _seconds_to_run(chosen: abm.Scenario, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        scenarios.run(chosen, folder, replicates=60, workers=workers, progress=False)
        return time.perf_counter() - began


def stage_by_stage() -> Iterator[list[str]]:
    yield ["CPU-seconds", "Simulation", "Storage and planning", "Comparison", "Report", "Peak GB"]
    small = workloads.scenario(people=10_000)
    for name, chosen in (
        ("`make run`", scenarios.load("japan-1994")),
        ("50 replicates of 10,000", small.with_changes({"replicates": 50})),
        ("500 replicates of 10,000", small.with_changes({"replicates": 500})),
    ):
        *seconds, peak = in_new_process(partial(_stages, chosen))
        yield [name, *(f"{each:.1f}" for each in seconds), f"{peak / 1e9:.2f}"]


def _stages(chosen: abm.Scenario) -> tuple[float, ...]:
    from scenarios.report import write_report

    simulate_arms, simulating = abm.simulate_arms, []

    def timed(*arguments: object, **keywords: object) -> Iterator[tuple[str, abm.Run]]:
        began = time.process_time()
        runs = list(simulate_arms(*arguments, **keywords))  # type: ignore[arg-type]
        simulating.append(time.process_time() - began)
        return iter(runs)

    abm.simulate_arms = timed
    abm.warm_up()
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        results = scenarios.run(chosen, folder, workers=1, progress=False)
        stored = time.process_time()
        verdicts = results.compare()
        compared = time.process_time()
        write_report(results, verdicts)
        reported = time.process_time()
    simulation = sum(simulating)
    storage = stored - began - simulation
    return simulation, storage, compared - stored, reported - compared, peak_bytes()
