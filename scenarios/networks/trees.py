"""Who infected whom, as networkx graphs: in truth, and as surveillance sees it."""

import networkx as nx
import numpy as np
import pandas as pd

from scenarios.networks.forest import NOBODY, founders, in_time_order, parents, report_times
from scenarios.networks.selection import select_cases

_NOT_ATTRIBUTES = ["arm", "replicate", "case", "infector"]


def transmission_tree(
    infections: pd.DataFrame,
    *,
    start: float | None = None,
    end: float | None = None,
    region: str | None = None,
    cluster: int | None = None,
    max_cases: int | None = None,
) -> nx.DiGraph:
    """One replicate's cases as nodes, with an edge from each infector to each case it infected.

    A node has the columns of `infections` that are not empty for it, and `cluster`, the first
    case of its cluster. An edge has `time` and `route`. Values are plain numbers and text.
    `graph["note"]` says what the keywords left out.
    """
    selection = select_cases(
        infections, start=start, end=end, region=region, cluster=cluster, max_cases=max_cases
    )
    tree = tree_of(selection.cases)
    tree.graph["note"] = selection.note
    return tree


def surveillance_tree(infections: pd.DataFrame, *, date: float) -> nx.DiGraph:
    """The cases reported by `date`, linked where the infector is reported too.

    That is the most that contact tracing could find. Nodes have only what a report tells:
    `report_time`, `reported_as` ("hiv" or "aids"), `region` and `group`.
    """
    cases = in_time_order(infections)
    seen = cases.filter(["case", "infector", "region", "group"]).assign(
        report_time=report_times(cases),
        reported_as=np.where(cases["diagnosis_time"].notna(), "hiv", "aids"),
    )
    return tree_of(seen[seen["report_time"] <= date])


def tree_of(cases: pd.DataFrame) -> nx.DiGraph:
    parent, numbers = parents(cases), cases["case"].to_numpy(np.int64)
    attributes = cases.drop(columns=_NOT_ATTRIBUTES, errors="ignore")
    attributes = attributes.assign(cluster=numbers[founders(parent)])
    tree = nx.DiGraph()
    tree.add_nodes_from(zip(numbers.tolist(), records(attributes), strict=True))
    infected = parent != NOBODY
    tree.add_edges_from(
        zip(
            numbers[parent[infected]].tolist(),
            numbers[infected].tolist(),
            records(cases.filter(["time", "route"])[infected]),
            strict=True,
        )
    )
    return tree


def records(table: pd.DataFrame) -> list[dict[str, object]]:
    """Each row as plain Python values, without the empty ones, which graph files cannot hold."""
    rows: list[dict[str, object]] = [{} for _ in range(len(table))]
    for name, column in table.items():
        filled = column.notna().to_numpy()
        for row, value in zip(np.flatnonzero(filled), column[filled].tolist(), strict=True):
            rows[row][name] = value
    return rows
