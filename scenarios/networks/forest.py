"""Transmission trees as arrays. Nothing recurses, so depth and size are no limit."""

import numpy as np
import pandas as pd

from abm import InputError
from analytic.inputs import Array

NOBODY = -1


def one_history(table: pd.DataFrame) -> pd.DataFrame:
    """The table itself, after a check that it does not mix replicates or arms."""
    for column in ("replicate", "arm"):
        if column in table and table[column].nunique() > 1:
            raise InputError(
                f"the table holds more than one {column}, and a network belongs to one: "
                'ask for it as in results.infections(arm="baseline", replicate=0)'
            )
    return table


def in_time_order(infections: pd.DataFrame) -> pd.DataFrame:
    """One replicate's cases, each after its infector."""
    cases = one_history(infections)
    if not cases["case"].is_monotonic_increasing:
        cases = cases.sort_values("case")
    return cases.reset_index(drop=True)


def parents(cases: pd.DataFrame) -> Array:
    """The row of each case's infector, or NOBODY where the table does not hold one."""
    infectors = cases["infector"].fillna(NOBODY).to_numpy(np.int64)
    return np.asarray(pd.Index(cases["case"].to_numpy(np.int64)).get_indexer(infectors))


def founders(parent: Array) -> Array:
    """The row of the first case of each case's cluster. Each pass doubles the reach."""
    ancestor = np.where(parent == NOBODY, np.arange(len(parent)), parent)
    for _ in range(len(parent).bit_length()):
        further = ancestor[ancestor]
        if np.array_equal(further, ancestor):
            break
        ancestor = further
    return ancestor


def report_times(cases: pd.DataFrame) -> Array:
    """When surveillance learns of each case: at diagnosis, or else at AIDS. NaN for never."""
    return np.fmin(cases["diagnosis_time"].to_numpy(float), cases["aids_time"].to_numpy(float))


def infectious_until(cases: pd.DataFrame) -> Array:
    """The first of AIDS, recovery and exit; infinite while none has come."""
    endings = cases.reindex(columns=["aids_time", "recovery_time", "exit_time"])
    return np.asarray(endings.astype(float).fillna(np.inf).to_numpy().min(axis=1))
