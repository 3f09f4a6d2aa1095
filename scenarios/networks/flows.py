"""Infections from one region to another."""

import networkx as nx
import numpy as np
import pandas as pd

from scenarios.networks.forest import NOBODY, in_time_order, parents
from scenarios.networks.selection import check_period, in_cluster


def region_flows(
    infections: pd.DataFrame,
    *,
    start: float | None = None,
    end: float | None = None,
    cluster: int | None = None,
) -> nx.DiGraph:
    """Regions as nodes, with an edge from the infector's region to the new case's.

    An edge has its number of `infections` in the period. A node has its `cases`, of which
    `local` were infected within the region and `introduced` were seeds or imports.
    """
    check_period(start, end)
    cases = in_time_order(infections)
    regions, parent = cases["region"].astype("category").cat, parents(cases)
    names, home = regions.categories.tolist(), regions.codes.to_numpy(np.int64)
    counted = cases["time"].between(
        -np.inf if start is None else start, np.inf if end is None else end
    )
    if cluster is not None:
        counted &= in_cluster(cases, cluster)
    source, home = np.where(parent == NOBODY, NOBODY, home[parent])[counted], home[counted]

    flows = nx.DiGraph()
    flows.add_nodes_from(names, cases=0, local=0, introduced=0)
    for (giver, taker), count in pd.DataFrame({0: source, 1: home}).value_counts().items():
        node = flows.nodes[names[taker]]
        node["cases"] += count
        if giver == NOBODY:
            node["introduced"] = count
        elif giver == taker:
            node["local"] = count
        else:
            flows.add_edge(names[giver], names[taker], infections=count)
    return flows
