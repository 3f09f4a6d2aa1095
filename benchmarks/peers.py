"""What one more replicate costs through `hivabm run`, against Starsim and STIsim."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.measuring import (
    LIKE_STARSIM,
    LIKE_STISIM,
    Bench,
    Changes,
    Row,
    like_starsim,
    ratio,
    seconds,
)
from scenarios.analysis.comparison.companion import MOST_REPLICATES

_WITH_COMPANION = f", within the first {MOST_REPLICATES}, so with one of the companion run"


def against_starsim(bench: Bench) -> Iterator[Row]:
    yield from _side_by_side(
        bench,
        "Starsim",
        LIKE_STARSIM,
        like_starsim(bench.people(100_000)),
        replicates=(4, MOST_REPLICATES, MOST_REPLICATES + 150),
        labels=(f"100,000 people{_WITH_COMPANION}", "100,000 people"),
    )
    yield from _side_by_side(
        bench,
        "Starsim",
        LIKE_STARSIM,
        like_starsim(bench.people(1_000_000)),
        replicates=(2, 22),
        labels=(f"1,000,000 people{_WITH_COMPANION}",),
    )


def against_stisim(bench: Bench) -> Iterator[Row]:
    yield from _side_by_side(
        bench,
        "STIsim",
        LIKE_STISIM,
        {"population.size": bench.people(100_000)},
        replicates=(2, 62),
        labels=("100,000 people with ages, sexes, stages, concurrency and treatment",),
    )


def _side_by_side(
    bench: Bench,
    peer: str,
    scenario: Path,
    changes: Changes,
    *,
    replicates: tuple[int, ...],
    labels: tuple[str, ...],
) -> Iterator[Row]:
    """A row for each step in the number of replicates. Ratios are per person-year."""
    counts = [bench.replicates(count) for count in replicates]
    runs, theirs = [], []
    for turn in bench.rounds(3):
        runs.append([bench.run(scenario, {**changes, "replicates": n}).seconds for n in counts])
        job = bench.job("peer", name=peer, people=changes["population.size"], seed=turn + 1)
        theirs.append(job.found)
    ours = bench.job("simulate", file=scenario, changes={**changes, "record.pairs": "all"}).found
    for step, (label, (few, many)) in enumerate(zip(labels, pairwise(counts), strict=True)):
        each = [(run[step + 1] - run[step]) / (many - few) for run in runs]
        yield Row(
            f"One more replicate of {label}",
            f"{seconds(each)} for {_work(ours)}",
            f"{peer}: {seconds(one['seconds'] for one in theirs)} for {_work(theirs[0])}",
            ratio(
                (one["seconds"] / one["person_years"] for one in theirs),
                (one / ours["person_years"] for one in each),
            ),
        )


def _work(found: dict[str, float]) -> str:
    return (
        f"{found['person_years'] / 1e6:.3g} million person-years, "
        f"{found['partnerships']:,} partnerships and {found['infections']:,} infections"
    )
