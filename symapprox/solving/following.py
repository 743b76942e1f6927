"""Follow the physical branch up the orders, when marching has said where it is heading."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..approximants.elimination import NotPolynomial, affordable_system
from ..approximants.matching import Matcher, NoEquations
from ..numerics import Number, bits_for, distance, log10, precision
from ..progress import report
from ..roots.newton import polish
from ..series.rings import UNDEFINED

# Past this order only a branch that gains digits steadily is worth its cost.
SLOW_BRANCH_ORDERS = 52
_STEADY_GAIN = 0.2


@dataclass(frozen=True)
class Row:
    order: int
    point: tuple[Number, ...]
    digits: int  # to which it is a root
    gap: float  # log10 of its distance from the true constants, as far as they are known


class Branch:
    """The roots nearest to `truth`, the marched values of the unknowns, which have `known_digits`."""

    def __init__(self, matcher: Matcher, truth: Sequence[Number], known_digits: float) -> None:
        self.matcher, self.truth, self.known_digits = matcher, list(truth), known_digits
        self.rows: list[Row] = []
        self._guard_per_order = 0.0

    def gap(self, point: Sequence[Number]) -> float:
        with precision(bits_for(self.known_digits + 5)):
            gap = distance(point, self.truth)
        return max(log10(gap), -self.known_digits)

    @property
    def best(self) -> Row | None:
        return min(reversed(self.rows), key=lambda row: row.gap, default=None)

    def is_lost(self, order: int, gap: float) -> bool:
        """A root far worse than an earlier one is a neighbour that Newton's method has landed on."""
        earlier = min((row.gap for row in self.rows if row.order < order), default=math.inf)
        return gap > max(earlier + 1, -1.7) or gap > max(earlier + 4, -3)

    def root(self, order: int, digits: int) -> Row | None:
        """The root of an order that is nearest the true constants, by Newton's method."""
        try:
            equations = self.matcher.equations(order)
        except (NoEquations, *UNDEFINED):
            return None
        report(f"order {order}")
        last = self.rows[-1] if self.rows else None
        starts = [self.truth, *([last.point] if last else [])]
        if last and last.gap < 1 - self.known_digits:
            starts.reverse()
        found = []
        for start in starts:
            polished = polish(equations, start, bits_for(digits), 32 + int(self._guard_per_order * order))
            if polished is not None:
                self._guard_per_order = max(0.0, polished.guard - 32) / order
                found.append(Row(order, tuple(polished.point), digits, self.gap(polished.point)))
                if found[-1].gap < (last.gap if last else -1.5) + 0.3:
                    break
        if not found and order <= 24 and (last is None or last.gap < -5):  # Newton stalls on a repeated root
            found = [Row(order, p, digits, self.gap(p)) for p in self._exact_roots(order, digits)]
        return min(found, key=lambda row: row.gap, default=None)

    def _exact_roots(self, order: int, digits: int) -> list[tuple[Number, ...]]:
        try:
            system = affordable_system(self.matcher, order, 0.03)
        except NotPolynomial:
            return []
        return system.real_solutions(bits_for(digits)).points if system else []

    def visit(self, order: int, digits: int) -> Row | None:
        """Add an order to the table, if the branch is there."""
        try:
            if self.rows and self.matcher.positions(order) == self.matcher.positions(self.rows[-1].order):
                if not self.matcher.main.depends_on_order:
                    return self.rows[-1]
        except (NoEquations, *UNDEFINED):
            pass
        row = self.root(order, digits)
        if row is None or row.gap > 0.5 or self.is_lost(order, row.gap):
            return None
        self.rows.append(row)
        return row

    def _step(self) -> float:
        """log10 of the last change, which bounds the error of the order before it."""
        a, b = self.rows[-2:]
        with precision(bits_for(b.digits)):
            return max(log10(distance(a.point, b.point)), -a.digits)

    def gain(self) -> float:
        """Digits gained for each order, over the later half of the table."""
        rows = [row for row in self.rows if row.gap > 1 - self.known_digits]
        if len(rows) < 3:
            return 0.0
        first = next(row for row in rows[:-1] if 2 * row.order >= rows[-1].order or row is rows[-2])
        return (first.gap - rows[-1].gap) / (rows[-1].order - first.order)

    def _is_finished(self, order: int) -> bool:
        """Far enough past the best order that no better one is to be expected."""
        best = self.best
        return order > (20 + self.matcher.lowest_order if best is None else max(18, 1.4 * best.order + 6))

    def run(self, goal: float, digits: int, highest: int | None = None) -> None:
        """Climb in strides until a root is within 10^-goal of the truth, or the branch gives out."""
        order = max(self.matcher.lowest_order, 4)
        while not (self.rows and self.rows[-1].gap <= -goal) and not self._is_finished(order):
            if highest is not None and order >= highest:
                return
            if highest is None and order > SLOW_BRANCH_ORDERS and self.gain() < _STEADY_GAIN:
                return
            self.visit(order, min(digits, 12 + int(-2 * self.rows[-1].gap) if self.rows else 12))
            stride = 2 * max(1, order // 9) if highest is None else 1 if order < 30 else 5 * (order // 30) ** 2
            order += stride

    def outrun(self, goal: float, highest: int) -> float | None:
        """Carry a steadily converging branch past what marching knows, to `goal` digits.

        Returns log10 of the last root's relative error, or None if the branch falters.
        """
        gain, reached = self.gain(), self.known_digits
        order = self.rows[-1].order
        if gain < _STEADY_GAIN and len(self.rows) > 2:
            return None
        gain = gain if len(self.rows) > 2 else goal
        while True:
            # Double the order, but land just past the goal; one short stride more then proves it.
            wanted = max(4, int((goal + 1 - reached) / gain * 1.03) + 1, order // 25)
            stride = min(wanted, max(order, 4))
            previous = self.rows[-1]
            row = order + stride <= highest and self.root(order + stride, int(min(goal, reached + gain * stride) + 12))
            if not row or row.gap > 1 - self.known_digits:
                return None
            self.rows.append(row)
            known = -self._step()
            if known >= goal:
                return -known + 0.5
            if known < reached * 0.8 - 3:
                return None
            gain = min(gain, known / previous.order * 1.1) if known < previous.digits - 1 else gain
            order, reached = row.order, min(known + gain * stride, row.digits)
