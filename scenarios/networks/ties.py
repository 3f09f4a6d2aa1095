"""The ties of a set of cases over a period, as a table: their pairs, and casual infections."""

import numpy as np
import pandas as pd

from analytic.inputs import Array
from scenarios.networks.forest import NOBODY, infectious_until, parents


def ties_of(
    cases: pd.DataFrame, chosen: Array, pairs: pd.DataFrame, start: float, end: float
) -> pd.DataFrame:
    """A row for each tie, in the order of `since`, the time when it came to matter.

    A tie that transmitted has the `infector` (a person) and the `time`. A chosen case with no
    tie has a row of kind "alone".
    """
    spells = pd.DataFrame(
        {
            "person": cases["person"].to_numpy(np.int64),
            "since": np.maximum(cases["time"].to_numpy(float), start),
            "until": np.minimum(infectious_until(cases), end),
        }
    )[chosen].query("since <= until")
    partnerships = _pairs_during(pairs, spells)
    infections = _transmissions(cases, chosen & cases["time"].between(start, end).to_numpy())

    in_pairs = infections[infections["kind"] == "pair"].reset_index(names="infection")
    matched = partnerships.reset_index(names="tie").merge(
        in_pairs[["infection", "person", "partner", "infector", "time"]], on=["person", "partner"]
    )
    matched = matched[(matched["start"] <= matched["time"]) & ~(matched["end"] < matched["time"])]
    marks = matched.drop_duplicates("tie").set_index("tie")[["infector", "time"]]
    ties = pd.concat([partnerships.join(marks), infections.drop(index=matched["infection"])])

    alone = spells[~spells["person"].isin(np.r_[ties["person"], ties["partner"]])]
    alone = alone.drop(columns="until").assign(partner=alone["person"], kind="alone")
    return pd.concat([ties, alone]).sort_values("since", kind="stable", ignore_index=True)


def _pairs_during(pairs: pd.DataFrame, spells: pd.DataFrame) -> pd.DataFrame:
    pairs = pairs[pairs["person"].isin(spells["person"]) | pairs["partner"].isin(spells["person"])]
    ends = np.sort(pairs[["person", "partner"]].to_numpy(np.int64), axis=1)
    pairs = pairs[["start", "end"]].assign(person=ends[:, 0], partner=ends[:, 1], kind="pair")
    pairs = pairs.reset_index(drop=True)
    numbered = pairs.reset_index(names="tie")
    either = pd.concat([numbered, numbered.assign(person=numbered["partner"])]).merge(spells)
    either = either[(either["start"] <= either["until"]) & ~(either["end"] < either["since"])]
    since = either[["start", "since"]].max(axis=1).groupby(either["tie"]).min()
    return pairs.loc[since.index].assign(since=since)


def _transmissions(cases: pd.DataFrame, chosen: Array) -> pd.DataFrame:
    parent, people = parents(cases), cases["person"].to_numpy(np.int64)
    chosen = chosen & (parent != NOBODY)
    infector, infected = people[parent[chosen]], people[chosen]
    times = cases["time"].to_numpy(float)[chosen]
    return pd.DataFrame(
        {
            "person": np.minimum(infector, infected),
            "partner": np.maximum(infector, infected),
            "kind": cases["route"].to_numpy(object)[chosen],
            "infector": infector,
            "time": times,
            "since": times,
        }
    )
