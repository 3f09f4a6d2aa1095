"""The network of partners around one cluster."""

import math

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from abm import InputError
from scenarios.networks.forest import founders, in_time_order, one_history, parents
from scenarios.networks.selection import check_period, in_cluster, in_region, whole_groups
from scenarios.networks.ties import ties_of
from scenarios.networks.trees import records


def partnership_network(
    infections: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    cluster: int | None = None,
    start: float | None = None,
    end: float | None = None,
    region: str | None = None,
    max_ties: int | None = None,
) -> nx.MultiGraph:
    """The cases of the cluster that holds case `cluster` (by default the largest), with everyone
    they were paired with while infectious during the period.

    Nodes are people. One who is infected by the period's end has `case`, `time`, `route`,
    `region` and `cluster`. An edge has `kind` ("pair" or "casual") and `transmitted`; a pair has
    `start` and `end`; an edge that transmitted has `infector` (a person) and `time`.
    Beyond `max_ties`, a period with no start is ended early, and one with a start keeps whole
    connected parts. `graph["note"]` says so.
    """
    check_period(start, end)
    if max_ties is not None and max_ties < 1:
        raise InputError(f"a picture needs room for at least 1 tie, not {max_ties}")
    cases, pairs = in_time_order(infections), one_history(pairs)
    cases["cluster"] = cases["case"].to_numpy()[founders(parents(cases))]
    first, last = -math.inf if start is None else start, math.inf if end is None else end
    chosen = (cases["time"] <= last).to_numpy()
    if region is not None:
        chosen = chosen & in_region(cases, region)
    if cluster is None and chosen.any():
        cluster = int(cases["cluster"][chosen].mode().iloc[0])
    if cluster is None:
        return nx.MultiGraph(note="Nobody was infected.")
    members = in_cluster(cases, cluster)

    ties = ties_of(cases, chosen & members, pairs, first, last)
    everything, note = len(ties), "No tie is left out."
    if max_ties is not None and everything > max_ties:
        if start is None:
            last = float(ties["since"].iloc[max_ties - 1])
            ties, how = ties_of(cases, chosen & members, pairs, first, last), f"after {last:.2f}"
        else:
            ties, how = _parts_that_fit(ties, max_ties)
        note = f"Left out: {everything - len(ties):,} ties {how}."
    network = _graph_of(ties, cases[cases["time"] <= last])
    network.graph.update(note=note, cluster=int(cases["cluster"][members].iloc[0]))
    return network


def _parts_that_fit(ties: pd.DataFrame, room: int) -> tuple[pd.DataFrame, str]:
    people, ends = np.unique(ties[["person", "partner"]].to_numpy(np.int64), return_inverse=True)
    one, other = ends.reshape(-1, 2).T.astype(np.int32)
    links = coo_array((np.ones(len(ties)), (one, other)), shape=(len(people),) * 2).tocsr()
    part = connected_components(links, directed=False)[1][one]
    kept, whole = whole_groups(part, room)
    if whole:
        return ties[kept], "in parts of the network that are not joined to these"
    steps = shortest_path(links, directed=False, unweighted=True, indices=one[kept][0])
    nearest = np.argsort(steps[one] + steps[other], kind="stable")[:room]
    return ties.iloc[np.sort(nearest)], "further from the earliest one"


def _graph_of(ties: pd.DataFrame, cases: pd.DataFrame) -> nx.MultiGraph:
    network = nx.MultiGraph()
    network.add_nodes_from(ties[["person", "partner"]].to_numpy(np.int64).ravel().tolist())
    ties = ties[ties["kind"] != "alone"].astype({"infector": "Int64"})
    attributes = ties[["kind", "start", "end", "infector", "time"]]
    attributes = attributes.assign(transmitted=ties["time"].notna())
    ends = (ties[end].tolist() for end in ("person", "partner"))
    network.add_edges_from(zip(*ends, records(attributes), strict=True))
    # A person who was infected more than once is described by the latest case.
    cases = cases[cases["person"].isin(list(network))]
    described = records(cases[["case", "time", "route", "region", "cluster"]])
    network.add_nodes_from(zip(cases["person"].tolist(), described, strict=True))
    return network
