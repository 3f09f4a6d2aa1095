"""Choosing the cases for a picture, and saying what was left out."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm import InputError
from abm.parameters.values.places import Names
from analytic.inputs import Array
from scenarios.networks.forest import founders, in_time_order, parents


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    cases: pd.DataFrame
    """Rows of `infections`, in time order."""
    note: str
    """What is shown and what is not, in a sentence or two."""
    cut_at: float | None = None
    """The time of the last case kept, where a cluster had to be cut short."""


def select_cases(
    infections: pd.DataFrame,
    *,
    start: float | None = None,
    end: float | None = None,
    region: str | None = None,
    cluster: int | None = None,
    max_cases: int | None = None,
) -> Selection:
    """The cases infected in a period and a region, or in the cluster that holds case `cluster`.

    A cluster is a seed or an import with all its descendants. A period or a region breaks
    clusters into smaller ones. Beyond `max_cases`, whole clusters are left out.
    """
    check_period(start, end)
    if max_cases is not None and max_cases < 1:
        raise InputError(f"a picture needs room for at least 1 case, not {max_cases}")
    cases = in_time_order(infections)
    wanted = cases["time"].between(
        -math.inf if start is None else start, math.inf if end is None else end
    )
    if region is not None:
        wanted &= in_region(cases, region)
    if cluster is not None:
        wanted &= in_cluster(cases, cluster)
    cases = cases[wanted].reset_index(drop=True)

    founder = founders(parents(cases))
    kept, whole = whole_groups(founder, len(cases) if max_cases is None else max_cases)
    shown = cases[kept].reset_index(drop=True)
    return Selection(
        cases=shown,
        note=_note(founder, kept, whole),
        cut_at=None if whole else float(shown["time"].iloc[-1]),
    )


def check_period(start: float | None, end: float | None) -> None:
    if any(time is not None and not math.isfinite(time) for time in (start, end)):
        raise InputError("the start and end of a period must be years")
    if start is not None and end is not None and start > end:
        raise InputError(f"the period starts in {start:g}, after its end in {end:g}")


def in_region(cases: pd.DataFrame, region: str) -> Array:
    """Which cases live in `region`, however a prefecture is spelt."""
    names = cases["region"].astype("category").cat.categories.tolist()
    return np.asarray(cases["region"] == Names("region", names, names).find(str(region)))


def in_cluster(cases: pd.DataFrame, case: int) -> Array:
    """Which cases share a seed or an import with `case`."""
    rows = np.flatnonzero(cases["case"] == case)
    if not len(rows):
        known = f"cases run from 0 to {cases['case'].max()}" if len(cases) else "it has no cases"
        raise InputError(f"there is no case {case} in this replicate; {known}")
    founder = founders(parents(cases))
    return np.asarray(founder == founder[rows[0]])


def whole_groups(group: Array, room: int) -> tuple[Array, bool]:
    """Which rows to keep, and whether they are whole groups: the largest that fit in `room`.

    Where only scraps fit, the first rows of the largest group say more.
    """
    if len(group) <= room:
        return np.ones(len(group), bool), True
    sizes = np.bincount(group)
    chosen, left = [], room
    fitting = np.flatnonzero((sizes > 0) & (sizes <= room))
    for candidate in fitting[np.argsort(-sizes[fitting], kind="stable")]:
        if sizes[candidate] <= left:
            chosen.append(candidate)
            left -= sizes[candidate]
        if not left:
            break
    if left <= 0.75 * room:
        return np.isin(group, chosen), True
    in_largest = group == sizes.argmax()
    return in_largest & (np.cumsum(in_largest) <= room), False


def _note(founder: Array, kept: Array, whole: bool) -> str:
    cases, clusters = len(founder), len(np.unique(founder))
    shown, shown_clusters = int(kept.sum()), len(np.unique(founder[kept]))
    if shown == cases:
        return f"{_some(cases, 'case')} in {_some(clusters, 'cluster')}, none left out."
    others = clusters - shown_clusters
    if whole:
        largest = np.bincount(founder[~kept]).max()
        return (
            f"{_some(shown, 'case')} in {_some(shown_clusters, 'whole cluster')}. Left out: "
            f"{_some(cases - shown, 'case')} in {_some(others, 'cluster')}"
            + (f", the largest of {largest:,}." if others > 1 else ".")
        )
    size = int(np.sum(founder == founder[kept][0]))
    return (
        f"The first {_some(shown, 'case')} of a cluster too large to show whole. "
        f"Left out: its {_some(size - shown, 'later case')}"
        + (f", and {_some(cases - size, 'case')} in " if others else "")
        + (f"{_some(others, 'other cluster')}." if others else ".")
    )


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
