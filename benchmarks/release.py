"""The same work on this checkout and on the first release, in turns."""

import io
import subprocess
import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import (
    CHECKOUT,
    FIRST_RUN,
    Bench,
    BenchError,
    Changes,
    Row,
    ratio,
    seconds,
)

RELEASE = "96c2976"


def whole_runs(bench: Bench) -> Iterator[Row]:
    def cost(file: Path, changes: Changes, code: Path) -> float:
        return bench.run(file, changes, report=True, code=code).seconds

    # Both sides read this checkout's files, since the first run's has changed.
    first = {"population.at_risk_share": 0.001, "replicates": 2} if bench.small else {}
    yield _in_turns(bench, "`hivabm run japan-1994`, whole", partial(cost, FIRST_RUN, first), 3)
    casual = {"population.size": bench.people(2_000_000), "replicates": bench.replicates(20)}
    yield _in_turns(
        bench,
        "`hivabm run casual-only`, whole: 20 replicates of 2,000,000 people",
        partial(cost, FIRST_RUN.with_stem("casual-only"), casual),
        5,
    )


def theory(bench: Bench) -> Iterator[Row]:
    def cost(code: Path) -> float:
        return bench.hivabm("theory", FIRST_RUN, code=code).seconds

    for code in (_release(bench), CHECKOUT):
        cost(code)  # compiles the modules
    yield _in_turns(bench, "`hivabm theory japan-1994`, whole", cost, 9)


def mesa_engine(bench: Bench) -> Iterator[Row]:
    def cost(name: str, changes: Changes, code: Path) -> float:
        file = _release(bench) / "scenarios/bundled" / f"{name}.toml"
        job = bench.job("simulate", code=code, file=file, changes=changes, engine="mesa")
        return job.found["seconds"]

    for name, share in {"japan-1994": 0.0005, "pairs-only": 0.1, "prevention": 0.1}.items():
        changes = {"population.at_risk_share": share / (5 if bench.small else 1)}
        label = f"Mesa, one replicate of the release's `{name}` at `at_risk_share={share}`"
        yield _in_turns(bench, label, partial(cost, name, changes), 5)


def _in_turns(bench: Bench, work: str, cost: Callable[[Path], float], rounds: int) -> Row:
    released = _release(bench)
    before, now = zip(
        *((cost(released), cost(CHECKOUT)) for _ in bench.rounds(rounds)), strict=True
    )
    return Row(work, seconds(now), f"Commit {RELEASE}: {seconds(before)}", ratio(before, now))


def _release(bench: Bench) -> Path:
    """The folder of the release's code."""
    folder = bench.folder / RELEASE
    if not folder.exists():
        try:
            command = ["git", "archive", RELEASE]
            archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            raise BenchError(
                f"it compares with commit {RELEASE}, which git cannot find here. It needs git and "
                "a clone with its history; in a shallow one, run `git fetch --unshallow`."
            ) from None
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder
