"""Who is paired and who is infected when a run begins.

People are numbered stratum by stratum, and within a stratum those with a partner come first.
"""

import numpy as np

from analytic.inputs import Array, Inputs, stationary_pairs


def whole_sizes(inputs: Inputs) -> Array:
    return np.rint(inputs.sizes).astype(np.int64)


def draw_pair_counts(inputs: Inputs, rng: np.random.Generator) -> Array:
    """Stationary numbers of pairs between strata i ≤ j, rounded up or down at random."""
    sizes = whole_sizes(inputs)
    if not inputs.initial_rates.formation.any():
        return np.zeros((len(sizes), len(sizes)), np.int64)
    partners = stationary_pairs(
        sizes=inputs.sizes, mixing=inputs.mixing, rates=inputs.initial_rates
    ).partners
    expected = np.triu(partners) - np.diag(np.diag(partners)) / 2
    pairs = np.floor(expected + rng.random(expected.shape)).astype(np.int64)
    # Rounding up can ask a small stratum for more people than it has.
    for stratum in np.flatnonzero(people_paired(pairs) > sizes):
        while (ties := pairs[stratum] + pairs[:, stratum]).sum() > sizes[stratum]:
            other = rng.choice(len(sizes), p=ties / ties.sum())
            pairs[min(stratum, other), max(stratum, other)] -= 1
    return pairs


def people_paired(pair_counts: Array) -> Array:
    return pair_counts.sum(axis=0) + pair_counts.sum(axis=1)


def draw_seeds(inputs: Inputs, rng: np.random.Generator) -> Array:
    """The numbers of the people infected at the start, in order."""
    sizes = whole_sizes(inputs)
    total = round(inputs.seeds.sum())
    if total == 0:
        return np.zeros(0, np.int64)
    eligible = np.where(inputs.seeds > 0, sizes, 0)
    if np.allclose(inputs.seeds, total * eligible / eligible.sum()):
        ranks = rng.choice(eligible.sum(), total, replace=False, shuffle=False)
        strata = np.searchsorted(np.cumsum(eligible), ranks, side="right")
        return np.sort(ranks + np.cumsum(sizes - eligible)[strata])
    # With weights, each stratum gets its expected number, rounded so that the total holds.
    reached = np.floor(np.round(np.cumsum(inputs.seeds), 6) + rng.random())
    counts = np.minimum(np.diff(reached, prepend=0).astype(np.int64), sizes)
    chosen = [
        first + rng.choice(size, count, replace=False, shuffle=False)
        for first, size, count in zip(np.cumsum(sizes) - sizes, sizes, counts, strict=True)
        if count
    ]
    return np.sort(np.concatenate(chosen))
