"""Replicates on this machine's cores."""

import itertools
import os
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import loky
from threadpoolctl import threadpool_limits

from scenarios.ensembles import worker
from scenarios.ensembles.errors import RunError
from scenarios.ensembles.tasks import Outcome, Task, perform


def in_this_process(tasks: Iterator[Task]) -> Generator[Outcome, None, None]:
    """Perform the tasks one after another, without the cost of starting a worker."""
    with threadpool_limits(limits=1):
        for task in tasks:
            yield task, perform(task)


def in_worker_processes(tasks: Iterator[Task], *, workers: int) -> Generator[Outcome, None, None]:
    """Yield outcomes as they finish. Closing the generator ends every worker.

    loky starts workers without importing the user's script, so scripts need no main guard.
    """
    pool = loky.ProcessPoolExecutor(
        workers, initializer=worker.start, initargs=(os.getpid(),), env=worker.ONE_THREAD
    )
    running: dict[Future, Task] = {}
    try:
        while True:
            # A short queue keeps workers busy and memory flat.
            for task in itertools.islice(tasks, 2 * workers - len(running)):
                running[pool.submit(perform, task)] = task
            if not running:
                break
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=lambda future: future.exception() is not None):
                yield running.pop(future), future.result()
    except loky.BrokenProcessPool as error:
        raise RunError(
            "A worker process died. If memory ran out, ask for fewer workers."
        ) from error
    finally:
        pool.shutdown(wait=True, kill_workers=True)
