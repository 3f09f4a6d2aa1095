"""From the place of a report to the place of residence (Nakaya, section II)."""

import numpy as np
from numpy.typing import ArrayLike

from analytic.convention import require_positive
from analytic.inputs import Array, gravity_mixing

#: δ as the paper found it.
PAPER_DISTANCE_DECAY = 1.27


def by_residence(
    reports: ArrayLike,
    *,
    living_elsewhere: ArrayLike,
    sizes: ArrayLike,
    travel_times: ArrayLike,
    distance_decay: float = PAPER_DISTANCE_DECAY,
) -> Array:
    """Reports by [year, region of residence], from reports by [year, region of the clinic].

    `living_elsewhere` is the share of each region's reports that are of outsiders. The paper does
    not say where they live, so they are shared among the other regions by gravity (equation 2).
    """
    counts, away = np.asarray(reports, float), np.asarray(living_elsewhere, float)
    if not np.all((away >= 0) & (away <= 1)):
        raise ValueError("living_elsewhere must be shares from 0 to 1")
    if not away.any():
        return counts
    if counts.shape[-1] < 2:
        raise ValueError("living_elsewhere needs two regions or more")
    require_positive(distance_decay=distance_decay)
    hours = np.array(travel_times, float)
    np.fill_diagonal(hours, np.inf)
    homes = gravity_mixing(sizes=sizes, travel_times=hours, distance_decay=distance_decay)
    return counts * (1 - away) + (counts * away) @ homes
