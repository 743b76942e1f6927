"""Follow the physical branch up the orders, when marching has said where it is heading."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, islice, product

from gmpy2 import mpfr

from ..approximants.elimination import NotPolynomial, affordable_system
from ..approximants.matching import Matcher, NoEquations
from ..numerics import Number, bits_for, distance, log10, precision, solve_linear
from ..progress import report
from ..roots.newton import jacobian, polish
from ..series.rings import REALS, UNDEFINED

# Past this order only a branch that gains digits steadily is worth its cost.
_SLOW_BRANCH_ORDERS = 52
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
        return min(self.rows, key=lambda row: row.gap, default=None)

    def is_lost(self, order: int, gap: float) -> bool:
        """A root far worse than an earlier one is a neighbour that Newton's method has landed on."""
        earlier = min((row.gap for row in self.rows if row.order < order), default=math.inf)
        return gap > max(earlier + 1, -1.7) or gap > max(earlier + 4, -3)

    def root(self, order: int, digits: int, *, thorough: bool = False) -> Row | None:
        """The root of an order that is nearest the true constants, by Newton's method."""
        try:
            equations = self.matcher.equations(order)
        except (NoEquations, *UNDEFINED):
            return None
        report(f"order {order}")
        last = next((row for row in reversed(self.rows) if row.order <= order), None)
        starts = [self.truth, *([last.point] if last else [])]
        if last and last.gap < 1 - self.known_digits:
            starts.reverse()
        if thorough:  # a low order's root can be far from the truth
            for factors in islice(product((0.8, 1.3, 0.4, 3), repeat=len(self.truth)), 32):
                starts.append([factor * x for factor, x in zip(factors, self.truth)])
        found = []
        for start in starts:
            polished = polish(equations, start, bits_for(digits), 32 + int(self._guard_per_order * order))
            if polished is not None:
                self._guard_per_order = max(0.0, polished.guard - 32) / order
                found.append(Row(order, tuple(polished.point), digits, self.gap(polished.point)))
                if found[-1].gap < (min(last.gap, -1.3) if last else -1.5) + 0.3:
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
        if self.rows and not self.matcher.main.depends_on_order:
            with suppress(NoEquations, *UNDEFINED):
                if self.matcher.positions(order) == self.matcher.positions(self.rows[-1].order):
                    return self.rows[-1]  # a gap in the series leaves the same equations
        row = self.root(order, digits)
        if row is None or row.gap > 0.5 or self.is_lost(order, row.gap):
            return None
        self.rows.append(row)
        return row

    def scout(self, highest: int) -> None:
        """Fill the table with estimates, at the cost of a single Newton step.

        Unless the form holds N, the coefficients of one high order include those of all lower ones.
        Their values and slopes at the truth then give the first step toward every order's root.
        """
        matcher, size = self.matcher, len(self.truth)
        lengths: dict[str, int] = {}

        def coefficients(point: list[Number]) -> list[Number]:
            fit = matcher.fit(highest, REALS, dict(zip(matcher.unknowns, point)), matcher.leading)
            lengths.update((name, len(top)) for name, (top, _) in fit.items())
            return [c for top, _ in fit.values() for c in top]

        bits = bits_for(self.known_digits + 10)
        with precision(2 * bits + 3 * highest):
            values = coefficients(point := [mpfr(x) for x in self.truth])
            slopes = jacobian(coefficients, point, values, mpfr(2) ** -bits)
            starts = dict(zip(lengths, accumulate([0, *lengths.values()])))
            seen = set()
            for order in range(highest, matcher.lowest_order - 1, -1):
                try:
                    indices = tuple(starts[name] + n for name, n in matcher.positions(order))
                    step = solve_linear([slopes[i] for i in indices], [values[i] for i in indices])
                except (NoEquations, ZeroDivisionError):
                    continue
                estimate = tuple(point[i] - step[i] for i in range(size))
                if (gap := self.gap(estimate)) < -2:
                    self.rows[: int(indices in seen)] = [
                        Row(order, estimate, int(min(-2 * gap - 3, self.known_digits + 5)), gap)
                    ]
                    seen.add(indices)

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
            if highest is None and order > _SLOW_BRANCH_ORDERS and self.gain() < _STEADY_GAIN:
                return
            self.visit(order, min(digits, 20 + int(-2 * self.rows[-1].gap) if self.rows else 20))
            stride = (
                2 * max(1, order // 9) if highest is None else 1 if order < 30 else 5 * (order // 30) ** 2
            )
            order += stride

    def outrun(self, goal: float, highest: int) -> list[Row]:
        """Carry a steadily converging branch past what marching knows, to `goal` digits.

        Returns the new rows, of which the last two have those digits; none if the branch falters.
        """
        start, reached = len(self.rows), self.known_digits - 1
        gain = self.gain() or goal  # with no gain to measure, the form is exact from its first order
        if gain < _STEADY_GAIN or self.rows[-1].gap > 1 - self.known_digits:
            return []
        while True:
            # Double the order, but land just past the goal; one short stride more then proves it.
            previous = self.rows[-1]
            wanted = max(4, int((goal + 1 - reached) / gain * 1.08) + 1, previous.order // 25)
            target = previous.order + wanted
            while target > 2.2 * previous.order + 4:
                target = -(-target // 2)
            stride = max(4, target - previous.order)
            digits = int(min(goal, reached + gain * stride) + 12)
            row = self.root(previous.order + stride, digits) if previous.order + stride <= highest else None
            if row is None or row.gap > 2 - self.known_digits:
                break
            self.rows.append(row)
            with precision(bits_for(digits)):
                known = min(-log10(distance(previous.point, row.point)), previous.digits)
            if known >= goal:
                return self.rows[start:]
            if known < reached * 0.8 - 3:
                break
            gain = min(gain, known / previous.order * 1.1) if known < previous.digits - 1 else gain
            reached = min(known + gain * stride, row.digits)
        del self.rows[start:]
        return []
