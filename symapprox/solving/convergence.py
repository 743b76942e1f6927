"""What a sequence of predictions says about its own limit."""

import math
from collections.abc import Sequence
from itertools import pairwise

from gmpy2 import mpfr

from ..numerics import Number, log10

WILD = 0.6  # a relative error past which a sequence is wandering, and no estimate can be trusted


def truncation_error(orders: Sequence[int], values: Sequence[Number]) -> Number | None:
    """A generous estimate of how far the last value is from the limit; None if it cannot be told.

    Predictions usually creep in like a power of the order, and then the last step understates
    what is left many times over. So unless the steps shrink geometrically, the estimate is
    three times the spread over the later half of the orders, or twice the sum of a power-law tail.
    """
    if len(values) < 3:
        return None
    steps = [(b - a) / (n - m) for (m, a), (n, b) in pairwise(zip(orders, values))]
    recent = [abs(step) for step in steps[-4:]]
    nearby = 3 * max(abs(values[-1] - value) for value in values[-3:])
    if not nearby or (len(recent) == 4 and all(b <= 0.4 * a for a, b in pairwise(recent))):
        return nearby
    error = max(nearby, 3 * max(abs(values[-1] - v) for n, v in zip(orders, values) if 2 * n >= orders[-1]))
    if len(steps) >= 3 and all(a * b > 0 for a, b in pairwise(steps[-3:])):
        middles = [(m + n) / 2 for m, n in pairwise(orders)]
        power = (log10(steps[-3]) - log10(steps[-1])) / math.log10(middles[-1] / middles[-3]) - 1
        if power < -1:
            return None  # each step is longer than the last
        error = max(error, 2 * abs(steps[-1]) * orders[-1] / mpfr(max(power, 0.2)))
    return error
