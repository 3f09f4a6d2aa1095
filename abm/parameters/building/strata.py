"""How many people and seeds each group of each region has, and who meets whom."""

import numpy as np

from abm.parameters.errors import BadValueError
from abm.parameters.sections.document import Document
from analytic.inputs import Array, gravity_mixing, great_circle_km

#: The name of the only region, or of the only group.
ALL = "all"


def region_names(document: Document) -> tuple[str, ...]:
    return tuple(place.name for place in document.population.regions or ()) or (ALL,)


def group_names(document: Document) -> tuple[str, ...]:
    return tuple(group.name for group in document.groups) or (ALL,)


def stratum_sizes(document: Document) -> Array:
    """Whole people by region and group. Those left by rounding go to the largest remainders."""
    regions = np.array(document.population.sizes())
    shares = np.array([group.share for group in document.groups] or [1.0])
    exact = np.outer(regions, shares / shares.sum())
    sizes = np.floor(exact)
    rank = np.argsort(np.argsort(sizes - exact, axis=1, kind="stable"), axis=1)
    return sizes + (rank < (regions - sizes.sum(axis=1))[:, None])


def travel_hours(document: Document) -> Array:
    """d_ij."""
    places, mixing = document.population.regions or (), document.mixing
    if len(places) < 2:
        return np.zeros((1, 1))
    if mixing.travel_times:
        return np.array(mixing.travel_times)
    positions = np.array([(place.lat, place.lon) for place in places])
    return great_circle_km(latitudes=positions[:, 0], longitudes=positions[:, 1]) / mixing.speed_kmh


def region_mixing(document: Document) -> Array:
    """m_ij."""
    return gravity_mixing(
        sizes=document.population.sizes(),
        travel_times=travel_hours(document),
        distance_decay=document.mixing.distance_decay,
    )


def group_mixing(document: Document) -> Array:
    """q_gh."""
    if not document.groups:
        return np.ones((1, 1))
    sizes = stratum_sizes(document).sum(axis=0)
    pull = sizes * [group.activity for group in document.groups]
    weights = np.array(
        [
            [group.partners.get(other.name, 0.0) for other in document.groups]
            if group.partners
            else (pull if pull.any() else sizes)
            for group in document.groups
        ]
    )
    return weights / weights.sum(axis=1, keepdims=True)


def expected_seeds(document: Document) -> Array:
    """By region and group. What a stratum has no room for goes to the others that were chosen."""
    seeding, sizes = document.seeding, stratum_sizes(document)
    weights = sizes
    if by_group := {seeding.group: 1.0} if seeding.group else seeding.by_group:
        chosen = np.array([by_group.get(name, 0.0) for name in group_names(document)])
        weights = _shares(weights, axis=0) * chosen
    if by_region := {seeding.region: 1.0} if seeding.region else seeding.by_region:
        chosen = np.array([by_region.get(name, 0.0) for name in region_names(document)])
        weights = _shares(weights, axis=1) * chosen[:, None]

    room = int(sizes[weights > 0].sum())
    if seeding.infected > room:
        where = " where they are to be drawn" if by_group or by_region else ""
        raise BadValueError(
            f"{seeding.infected:,} seeds are more than the {room:,} people{where}",
            "seeding.infected",
        )
    full = np.zeros(sizes.shape, bool)
    while True:
        left = seeding.infected - sizes[full].sum()
        seeds = np.where(full, sizes, left * _shares(weights * ~full, axis=None))
        if not (seeds > sizes).any():
            return seeds
        full |= seeds > sizes


def _shares(weights: Array, *, axis: int | None) -> Array:
    totals = weights.sum(axis=axis, keepdims=True)
    return np.divide(weights, totals, out=np.zeros(weights.shape), where=totals > 0)
