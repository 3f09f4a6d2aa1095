"""Positions for a sparse network, with ties a unit long or more, and its parts side by side.

networkx's layouts leave trees tangled, overlap unconnected parts, and take seconds for a few
hundred nodes.
"""

import math

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

from analytic.inputs import Array

_MOST_TO_RELAX = 800
_GAP = 1.2


def spread_out(graph: nx.Graph, *, aspect: float) -> dict[int, Array]:
    """Each node's x and y, in a shape about `aspect` times as wide as it is high."""
    if aspect < 1:
        return {node: place[::-1] for node, place in spread_out(graph, aspect=1 / aspect).items()}
    simple = nx.Graph(graph.edges())
    simple.add_nodes_from(graph)
    parts = [sorted(part) for part in nx.connected_components(simple)]
    shapes = [_shape(simple, nodes) for nodes in parts]
    corners = _packed(np.array([shape.max(axis=0) + _GAP for shape in shapes]), aspect)
    return {
        node: corner + position
        for nodes, shape, corner in zip(parts, shapes, corners, strict=True)
        for node, position in zip(nodes, shape, strict=True)
    }


def _shape(graph: nx.Graph, nodes: list[int]) -> Array:
    """One connected part, lying along the x axis with its corner at the origin."""
    if len(nodes) < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(nodes)]
    positions, lengths = _fanned_out(graph, nodes)
    if len(nodes) <= _MOST_TO_RELAX:
        ties = nx.to_numpy_array(graph, nodes)
        row = {node: place for place, node in enumerate(nodes)}
        for (inner, outer), length in lengths.items():
            ties[row[inner], row[outer]] = ties[row[outer], row[inner]] = length
        positions = _relaxed(positions, shortest_path(ties))
    positions -= positions.mean(axis=0)
    positions = positions @ np.linalg.eigh(positions.T @ positions)[1][:, ::-1]
    return np.asarray(positions - positions.min(axis=0))


def _fanned_out(graph: nx.Graph, nodes: list[int]) -> tuple[Array, dict[tuple[int, int], float]]:
    """Positions in which each branch of a spanning tree has a wedge to itself, and tie lengths.

    A tie that carries a large branch is longer, to make room for it.
    """
    edges = list(nx.bfs_edges(graph, nodes[0]))
    sizes = dict.fromkeys(nodes, 1)
    for inner, outer in reversed(edges):
        sizes[inner] += sizes[outer]
    stretch = float(np.interp(len(nodes), [50, 400], [0.1, 0.22]))
    lengths = {tie: min(sizes[tie[1]], len(nodes) - sizes[tie[1]]) ** stretch for tie in edges}
    step = 2 * math.pi / len(nodes)
    positions, free = {nodes[0]: np.zeros(2)}, {nodes[0]: 0.0}
    for inner, outer in edges:
        angle = free[inner] + step * sizes[outer] / 2
        positions[outer] = positions[inner] + lengths[inner, outer] * np.array(
            [math.cos(angle), math.sin(angle)]
        )
        free[outer] = free[inner] + step / 2
        free[inner] += step * sizes[outer]
    return np.array([positions[node] for node in nodes]), lengths


def _relaxed(positions: Array, steps: Array) -> Array:
    """Bring distances near those along the ties: stress majorisation (Gansner et al. 2004)."""
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    # The constant removes the freedom to shift the whole drawing, which makes this invertible.
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(steps))
    for _ in range(60):
        x, y = positions.T
        distances = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) + 1e-9
        pulls = weights * steps / distances
        positions = solver @ (pulls.sum(axis=1)[:, None] * positions - pulls @ positions)
    return positions


def _packed(sizes: Array, aspect: float) -> Array:
    """The corners of boxes set in rows, tallest first, at the width that fills the frame best."""
    order = np.argsort(-sizes[:, 1], kind="stable")
    narrowest = max(sizes[:, 0].max(), math.sqrt(sizes.prod(axis=1).sum() * aspect))
    layouts = [_in_rows(sizes, order, width) for width in narrowest * np.linspace(1, 1.8, 9)]
    return min(layouts, key=lambda corners: ((corners + sizes).max(axis=0) / (aspect, 1)).max())


def _in_rows(sizes: Array, order: Array, width: float) -> Array:
    """Small boxes stack up within a row, so that they fill the space beside a tall one."""
    corners = np.zeros_like(sizes)
    left = right = bottom = top = level = 0.0
    for box in order:
        across, up = sizes[box]
        if level + up > top or left + across > width:
            left, level = right, bottom
            if left + across > width or top == 0:
                left, right, bottom, level, top = 0.0, 0.0, top, top, top + up
        corners[box] = left, level
        right, level = max(right, left + across), level + up
    return corners
