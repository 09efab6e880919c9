"""The cost of serving whole classes one after another, in closed form (part 7.1).

One service at rate μ discounts all that follows by z = βμ/(1 − β + βμ) on average. A patient costs
c (1 − so_far)/(1 − β), where so_far is the product of the z's up to and including their own.
"""

from collections.abc import Sequence

import numpy as np

from lesson_lib._arguments import Floats, Integers


def order_cost(
    rates: Sequence[Floats],
    costs: Floats,
    discount: float,
    queue: Integers,
    belief: Sequence[Floats],
    scores: Sequence[Floats] | Floats,
) -> float:
    """The mean cost when the highest score goes first, and of equal scores the lowest class.

    `scores[i]` is one number, or one for each candidate rate if the doctor is told the true rate.
    """
    z = [discount * row / (1 - discount + discount * row) for row in rates]
    score = [np.broadcast_to(own, row.shape) for own, row in zip(scores, rates, strict=True)]
    total = 0.0
    for i, waiting in enumerate(queue):
        # For each candidate of class i, the mean product of the z's of the classes ahead of it.
        delay = np.ones_like(z[i])
        for k in range(len(queue)):
            if k != i:
                # By k's candidate and i's: whether k has the higher score, or wins a tie.
                is_ahead = (np.greater_equal if k < i else np.greater).outer(score[k], score[i])
                delay *= belief[k] @ np.where(is_ahead, z[k][:, None] ** queue[k], 1)
        so_far = delay * z[i] ** np.arange(1, waiting + 1)[:, None]  # a row for each patient
        total += costs[i] * (1 - so_far).sum(axis=0) @ belief[i]
    return float(total / (1 - discount))
