"""The marched solution as a function on the whole half line, to measure closed forms against."""

import math
from functools import cached_property

from gmpy2 import mpfr

from ..approximants.closed_form import ClosedForm
from ..errors import InputError
from ..numerics import Number, precision
from ..series.rings import REALS, UNDEFINED
from .continuation import Path
from .marching import piece_at
from .shooting import Stage


class Reference:
    """The last stage of a path, continued past its end by the far field."""

    def __init__(self, path: Path) -> None:
        self.shooter, self.stages = path.shooter, path.stages[-2:]
        self.problem = self.shooter.problem
        self.readings = path.readings[-1]
        self.bits = self.stages[-1].bits
        self.start, self.end = self.stages[-1].shot.pieces[0].start, self.stages[-1].shot.end
        self._grids: dict[tuple[str, int, float | None], list[tuple[Number, Number]]] = {}

    def value(self, function: str, x: Number, derivative: int = 0) -> Number:
        return self._value(self.stages[-1], function, x, derivative)

    def _value(self, stage: Stage, function: str, x: Number, derivative: int) -> Number:
        shot, i = stage.shot, self.problem.functions.index(function)
        with precision(self.bits):
            x = mpfr(x)
            if x < self.start - abs(self.start) * 1e-15:
                raise InputError(
                    f"the solution is known from {self.problem.variable} = {self.problem.point} on"
                )
            if x <= shot.end:
                return piece_at(shot.pieces, x).derivatives(i, x, derivative + 1)[derivative]
            state = self.shooter.background.states[function].diff(self.problem.variable, derivative)
            total = REALS.evaluate(state, {**shot.values, self.problem.variable: x})
            if stage.tail:
                decay = stage.tail.value(x) / stage.tail.value(mpfr(shot.end))
                total += shot.amplitudes[i] * decay * stage.tail.ratios(x, derivative + 1)[derivative]
            return total

    def error(self, function: str, x: Number, derivative: int = 0) -> Number:
        """How far the last two stages differ, and what neither of them can see."""
        older, newer = self.stages
        with precision(self.bits):
            value = self.value(function, x, derivative)
            size = abs(value) + self.size(function)
            error = (
                2 * abs(value - self._value(older, function, x, derivative))
                + size * mpfr(10) ** -older.digits
            )
            if newer.tail is None and x > older.shot.end:
                error += 3 * max(
                    stage.shot.deviations[self.problem.functions.index(function)] for stage in self.stages
                )
            return error

    @cached_property
    def _sizes(self) -> list[Number]:
        with precision(self.bits):
            return self.shooter.excursions(self.stages[-1].shot)

    def size(self, function: str) -> Number:
        """How far the function strays from its state at infinity."""
        return self._sizes[self.problem.functions.index(function)]

    @cached_property
    def layer(self) -> float:
        """The distance within which all but a hundredth of the change happens."""
        shot, x = self.stages[-1].shot, self.problem.variable
        with precision(64):
            for piece in reversed(shot.pieces):
                for part in (0.9, 0.7, 0.5, 0.3, 0.1):
                    at = mpfr(piece.start + part * piece.length)
                    for i, (name, state) in enumerate(self.shooter.background.states.items()):
                        gap = piece.derivatives(i, at, 1)[0] - REALS.evaluate(state, {**shot.values, x: at})
                        if abs(gap) > self.size(name) / 100:
                            return float(at - self.start)
        return min(1.0, float(self.end - self.start))

    def grid(self, end: float | None = None) -> list[float]:
        """Points that are dense in the layer and reach `end`, or go on far past the layer."""
        start, layer = float(self.start), self.layer
        if end is not None:
            return sorted({start + (end - start) * (k / 160) ** p for k in range(161) for p in (1, 3)})
        return [
            start + layer * s
            for s in [*(k / 24 for k in range(1, 37)), *(1.5 * 1.17**k for k in range(1, 14)), 20, 50, 300]
        ]

    def largest_gap(
        self, closed: ClosedForm, function: str, derivative: int = 0, end: float | None = None
    ) -> Number:
        """The largest error of a closed form on the grid; infinite where it is undefined."""
        key = (function, derivative, end)
        if key not in self._grids:
            points = [max(mpfr(x, 64), self.start) for x in self.grid(end)]
            self._grids[key] = [(x, self.value(function, x, derivative)) for x in points]
        factor = math.factorial(derivative)
        with precision(closed.working):
            try:
                return max(
                    abs(closed.taylor(x, derivative + 1)[-1] * factor - f) for x, f in self._grids[key]
                )
            except UNDEFINED:
                return mpfr("inf")
