"""Taylor marching: the initial-value problem, stepped outward on the same series arithmetic."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from ..numerics import Number, log10, shift
from ..series.arithmetic import Coefficients
from ..series.equations import Expander
from ..series.recurrence import Recurrence
from ..series.rings import Ring, Values


class BlowUp(ArithmeticError):
    """The march met a singularity."""


class OutOfWork(Exception):
    """A search has used up the steps that it was allowed."""


@dataclass
class Budget:
    """Work counted in Taylor steps, so that a bounded search gives the same result on any machine."""

    steps: float
    parent: "Budget | None" = None

    def spend(self, steps: float) -> None:
        self.steps -= steps
        if self.parent:
            self.parent.spend(steps)
        if self.steps < 0:
            raise OutOfWork


@dataclass(frozen=True)
class Piece:
    start: Number
    length: Number
    series: list[Coefficients]  # one for each function

    def derivatives(self, function: int, x: Number, count: int) -> list[Number]:
        taylor = shift(self.series[function], x - self.start, count)
        return [c * math.factorial(k) for k, c in enumerate(taylor)]


def march(recurrence: Recurrence, ring: Ring, values: Values, span: float, digits: float) -> Iterator[Piece]:
    """Pieces from the expansion point to `span` past it, each good to `digits` digits."""
    orders = list(recurrence.system.orders.values())
    length = int(1.2 * digits) + max(orders) + 6
    expander = Expander(recurrence.system, ring, values)
    x = ring.evaluate(recurrence.point, values)
    end = x + span
    series = recurrence.expand(ring, values, max(length, 20))
    sizes = [-math.inf] * len(orders)  # log10 of the largest value so far
    longest, size_then, covered = 0.0, 0.0, 0.0
    while True:
        sizes = [max(size, log10(a[0])) for size, a in zip(sizes, series)]
        step = min(_step(a, size, order, digits) for a, size, order in zip(series, sizes, orders))
        if step == math.inf:  # a polynomial so far, which may only mean that its gaps are wide
            step = max(covered, span / 4)
        if covered + step >= span:
            yield Piece(x, end - x, series)
            return
        if step >= longest or not covered:
            longest, size_then = step, max(sizes)
        elif not step > longest * (1e-2 if max(sizes) > max(size_then, 0) + 3 else 1e-7):
            raise BlowUp
        yield Piece(x, step, series)
        moved = x + step
        series = expander(moved, [shift(a, moved - x, order) for a, order in zip(series, orders)], length)
        x, covered = moved, covered + step


def _step(a: Coefficients, size: float, order: int, digits: float) -> float:
    """The step at which the last terms are `digits` digits below the largest of the first."""
    first = [(0, size), *((n, log10(a[n])) for n in range(1, order + 1))]
    if not any(a[: order + 1]) and size == -math.inf:
        first = [(n, log10(c)) for n, c in enumerate(a) if c][:1]
    step, wanted = math.inf, 3
    for n in range(len(a) - 1, len(a) // 2, -1):
        if a[n] and n > first[-1][0]:
            last = log10(a[n])
            if not last < math.inf:
                raise BlowUp
            step = min(step, max((leading - digits - last) / (n - m) for m, leading in first))
            if not (wanted := wanted - 1):
                break
    return 10.0 ** min(step, 300) if step < math.inf else step


def piece_at(pieces: list[Piece], x: Number) -> Piece:
    return pieces[max(0, bisect_right(pieces, x, key=lambda piece: piece.start) - 1)]
