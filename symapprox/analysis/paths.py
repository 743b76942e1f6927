"""The solution of a linear equation anywhere in the plane, by Taylor steps from its series at 0.

The path is a ray that leans a little off the straight way, so that it passes poles and the stray singular
points of an approximant. Each step is as long as the local series shows to be safe.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import mul

import gmpy2
from gmpy2 import mpc, mpfr

from ..numerics import Number, log10, shift
from ..series.arithmetic import Coefficients
from .differential import LinearEquation

_TERMS_FOR_A_DIGIT = 2  # a step then covers a third of the way to the nearest singularity
_MOST_STEPS = 400  # enough for 60 decades, or for an exponential to grow by 1,000
_MOST_ROUGH_STEPS = 80  # of an approximant, which is one of dozens and seldom good so far out
_LONGEST_STEP = 0.6  # of the distance from 0, where the equation itself is singular
_LAST_TERMS = 4  # that judge a step; one alone may be small by chance


class Path:
    """It works at the current precision, and keeps the nodes of its ray for the next point."""

    def __init__(self, equation: LinearEquation, a: Sequence[Number], angle: float, digits: int) -> None:
        self.equation, self.digits = equation, digits
        self.most_steps = _MOST_STEPS if equation.spare else _MOST_ROUGH_STEPS
        self.length = _TERMS_FOR_A_DIGIT * digits + equation.order
        self.direction = gmpy2.exp(mpc(0, angle))
        self.distances = [mpfr(0)]
        self.nodes = [equation.extended(a, max(2 * self.length, len(a) + self.length))]

    def series_at(self, x: Number) -> Coefficients:
        """The Taylor series about `x`. Raises an ArithmeticError where there is no getting there."""
        if x == 0:
            return self.nodes[0]
        while self.distances[-1] + (step := self._step(self._node(-1), self.nodes[-1])) < abs(x):
            if len(self.nodes) > self.most_steps:
                raise OverflowError("too many steps")
            self.nodes.append(self._moved(self._node(-1), self.nodes[-1], step * self.direction))
            self.distances.append(self.distances[-1] + step)
        index = bisect_right(self.distances, abs(x)) - 1
        place, series = self._node(index), self.nodes[index]
        for _ in range(self.most_steps // 4):
            if (step := self._step(place, series)) >= abs(x - place):
                return self._moved(place, series, x - place)
            move = (x - place) * step / abs(x - place)
            place, series = place + move, self._moved(place, series, move)
        raise ZeroDivisionError("the point is singular")

    def _node(self, index: int) -> Number:
        return self.distances[index] * self.direction

    def _step(self, place: Number, series: Coefficients) -> Number:
        """The length at which the last terms are negligible beside any of the first."""
        early = [(n, log10(c)) for n, c in enumerate(series[: len(series) // 2]) if c != 0]
        late = [(n, log10(c)) for n, c in enumerate(series) if c != 0][-_LAST_TERMS:]
        lengths = (
            max((size - self.digits - own) / (n - m) for m, size in early[: self.equation.order + 1])
            for n, own in late
            if early and 2 * n >= len(series)
        )
        step = mpfr(10) ** min(lengths, default=math.inf)
        return min(step, _LONGEST_STEP * abs(place)) if place != 0 else step

    def _moved(self, place: Number, series: Coefficients, move: Number) -> Coefficients:
        place, order = place + move, self.equation.order
        *lower, top = (shift(own, place)[: self.length] for own in self.equation.in_derivatives)
        right, found = shift(self.equation.right, place), shift(series, move, order)
        # The series of each derivative, which grow by a term at a time.
        slopes = [[c * math.perm(n, j) for n, c in enumerate(found) if n >= j] for j in range(order + 1)]
        for n in range(self.length - order):
            known = sum(sum(map(mul, own, slopes[j][n::-1])) for j, own in enumerate(lower))
            known += sum(map(mul, top[1:], reversed(slopes[order])))
            found.append(((right[n] if n < len(right) else 0) - known) / top[0] / math.perm(n + order, order))
            for j in range(order + 1):
                slopes[j].append(found[-1] * math.perm(n + order, j))
        return found
