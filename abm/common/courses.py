"""How long a new case has until AIDS and until recovery."""

import numpy as np

from analytic.inputs import Array, Inputs


def draw_courses(inputs: Inputs, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """Incubation and recovery times for the next `count` cases; infinite for what never comes.

    The nth case gets the same times however the draws are batched.
    """
    levels = 1 - rng.random((count, 2))
    progresses = levels[:, 0] <= inputs.progressing_share
    incubation = np.full(count, np.inf)
    # Among those who progress the level is still uniform, once stretched back to (0, 1].
    incubation[progresses] = inputs.incubation.age_at(
        levels[progresses, 0] / inputs.progressing_share
    )
    return incubation, inputs.recovery.age_at(levels[:, 1])
