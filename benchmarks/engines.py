"""One replicate on one thread: the engines against Starsim, and at ten times the size."""

from collections.abc import Iterator
from statistics import median

from benchmarks.timing import Trial, measure_in_turns
from benchmarks.workloads import JAPAN_AGED_15_TO_49

_STARSIM_SMALL = Trial(engine="starsim", people=100_000)
_STARSIM_LARGE = Trial(engine="starsim", people=1_000_000)
_FAST_SMALL = Trial(engine="fast", people=100_000, repeats=9)
_FAST_LARGE = Trial(engine="fast", people=1_000_000, repeats=2)
_PREFECTURES = Trial(engine="fast", people=1_000_000, regions=47, repeats=2)


def against_starsim() -> Iterator[list[str]]:
    yield from _rows(
        (_STARSIM_SMALL, None),
        (_FAST_SMALL, _STARSIM_SMALL),
        (Trial(engine="mesa", people=100_000), _STARSIM_SMALL),
        (_STARSIM_LARGE, None),
        (_FAST_LARGE, _STARSIM_LARGE),
        (_PREFECTURES, _FAST_LARGE),
        (Trial(engine="fast", people=1_000_000, seeded=False), _FAST_LARGE),
        (Trial(engine="fast", people=JAPAN_AGED_15_TO_49, regions=47, rounds=1), _STARSIM_LARGE),
    )


def at_ten_times() -> Iterator[list[str]]:
    yield from _rows(
        (Trial(engine="fast", people=100_000, years=300), _FAST_SMALL),
        (Trial(engine="fast", people=1_000_000, regions=470), _PREFECTURES),
    )


def _rows(*comparisons: tuple[Trial, Trial | None]) -> Iterator[list[str]]:
    yield [
        "Run",
        "Million person-years per CPU-second",
        "Relative speed",
        "Bytes a person",
        "Peak GB",
        "Paired at the end",
        "Infections",
    ]
    rounds = measure_in_turns([trial for pair in comparisons for trial in pair[::-1] if trial])
    for trial, yardstick in comparisons:
        found, relative = rounds[trial], ""
        if yardstick is not None:
            pairs = zip(found, rounds[yardstick], strict=False)
            ratios = [ours.speed / theirs.speed for ours, theirs in pairs]
            spread = f" ({min(ratios):.3g} to {max(ratios):.3g})" if len(ratios) > 1 else ""
            relative = f"{median(ratios):.3g}{spread} × {yardstick}"
        # Memory is a median too: a round that has to compile starts from the compiler's peak.
        yield [
            str(trial),
            f"{median(each.speed for each in found) / 1e6:.3g}",
            relative,
            f"{median(each.bytes_per_person for each in found):.0f}",
            f"{median(each.peak_bytes for each in found) / 1e9:.2f}",
            f"{found[0].outcome.paired_share:.0%}",
            f"{found[0].outcome.infections:,}",
        ]
