"""Where a linear equation is singular, and how its solutions behave there.

The singular points are the zeros of the leading polynomial. Two exponents at one point make a double zero,
which an approximant splits into two that are close. So a cluster of m zeros is read as one point: its centre
is the zero of the (m-1)-th derivative, and its exponents solve the indicial equation of degree m.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ..numerics import Number, log10, shift
from .differential import LinearEquation
from .hermite_pade import negligible

_NEWTON_STEPS = 12  # enough for a simple zero, and too few for a multiple one
_WIDEST_MOVE = 0.3  # relative; further off is another singularity


@dataclass(frozen=True)
class Cluster:
    """`width` is how far the zeros are apart, and `misfit` how far the point is from a regular singular one.

    Both are relative, and would be 0 in an exact equation. `exponents` leaves out the whole numbers below
    `plain`, which belong to solutions that are smooth there.
    """

    centre: Number
    exponents: tuple[complex, ...]
    plain: int
    width: float
    misfit: float


def newton_goal() -> float:
    """The logarithm of the relative step at which a centre is taken as found."""
    return negligible() / 2


def cluster_near(equation: LinearEquation, start: Number, count: int) -> Cluster | None:
    """That of `count` zeros; None if there is none near `start`."""
    order, top = equation.order, equation.left[-1]
    if len(top) <= count:
        return None
    centre = start
    for _ in range(_NEWTON_STEPS):
        value, slope = shift(top, centre, count + 1)[-2:]
        if slope == 0:
            return None
        centre -= (step := value / (count * slope))
        if abs(centre - start) > _WIDEST_MOVE * abs(start):
            return None
        if log10(step / start) < newton_goal():
            break
    else:
        return None
    # Each polynomial about the centre, in units in which that is 1.
    unit = shift(top, centre, count + 1)[-1] * centre**count
    local = [
        [complex(c * centre**i / unit) for i, c in enumerate(shift(q, centre, count + 1 - j))]
        for j, q in enumerate(equation.left[::-1][: count + 1])
    ]
    width = max(abs(c) ** (1 / (count - i)) for i, c in enumerate(local[0][:-1]))
    misfit = max((abs(c) for own in local[1:] for c in own[:-1]), default=0.0)
    plain = max(order - count, 0)
    indicial = np.zeros(1)
    for j, own in enumerate(local):
        indicial = polynomial.polyadd(indicial, own[-1] * polynomial.polyfromroots(range(plain, order - j)))
    if not np.isfinite([*indicial, width, misfit]).all():
        return None
    return Cluster(centre, tuple(polynomial.polyroots(indicial)), plain, width, misfit)
