"""Ceilings on the rate of casual contact.

A case of weight 1 in stratum j meets each person of stratum i at the rate β_i m_ij / P_j. Since P_j
and the number of people to meet change at every entry and exit, both engines draw contacts at a
constant higher rate and turn down the surplus. That is exact for as long as the ceiling holds.
"""

from dataclasses import dataclass

import numpy as np

from analytic.inputs import Array, Inputs, Rates


@dataclass(frozen=True, kw_only=True, eq=False)
class ContactCeilings:
    most_people: Array
    """By stratum, the most people to meet that the ceilings allow for."""
    fewest_active: Array
    """By stratum, the lowest P_j that they allow for; 0 where P_j does not matter."""
    loose_below: Array
    """With fewer people than this, lower ceilings would save work."""
    rates: Array
    """Contacts a year, from a case of weight 1 in the row's stratum to the column's."""


def contact_ceilings(
    *, inputs: Inputs, rates: Rates, people: Array, active: Array
) -> ContactCeilings:
    margin = np.ceil(0.05 * people + 4 * np.sqrt(people) + 2).astype(np.int64)
    most_people = people + margin
    # P_j is at least 1 whenever it is needed, because the case is among the active.
    denominator = np.maximum(inputs.sizes if inputs.mass_action else active - margin, 1)
    matters = (denominator > 1) & (not inputs.mass_action)
    return ContactCeilings(
        most_people=most_people,
        fewest_active=np.where(matters, denominator, 0).astype(np.int64),
        loose_below=people // 2 - margin,
        rates=inputs.mixing.T * (rates.casual * most_people) / denominator[:, None],
    )
