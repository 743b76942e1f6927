"""The places where an equation's own dependence on x does something: a bump, a switch, a zero.

A Taylor series knows nothing of exp(-(x - 30)^2) until it is close, so a march would step over it or
stop short of it. But such a feature lies where some part of the equation changes sign or turns round.
Every part that depends on x alone is searched for those places. A march lands on each, and is not
believed until it has passed the last.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import gmpy2
import sympy
from gmpy2 import mpfr
from sympy import Expr

from .. import limits
from ..inputs.problem import Problem
from ..numerics import Number, exact_number, log10, precision, to_mpfr
from ..series.arithmetic import length_scale
from ..series.rings import REALS, UNDEFINED, Values
from ..series.tape import Tape
from .sketches import graded_edges

# They turn round for ever, and hide nothing by it.
_PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.besselj, sympy.bessely, sympy.airyai)
_POINTS_TO_A_DECADE = 4
_SPARE_DECADES = 3  # searched beyond what the ratios of a part's numbers can reach
_TERMS_FOR_A_WIDTH = 8  # of a series, whose later ones show how soon it changes
_SAME_PLACE = 1e-12  # relative; the bisection's own accuracy is a thousand times finer


class Landmarks:
    def __init__(self, problem: Problem, length: Number) -> None:
        self.problem, self.length = problem, length
        self._varying = set(problem.recurrence.jets())
        sides = problem.recurrence.system.right_sides
        self._parts = list(dict.fromkeys(part for side in sides for part in self._parts_of(side)))
        self._found: dict[Expr, list[float]] = {}

    def _parts_of(self, expr: Expr) -> Iterator[Expr]:
        x = self.problem.variable
        if not expr.has(x) or isinstance(expr, _PERIODIC):
            return
        part = expr
        if expr.is_Add or expr.is_Mul:
            part = expr.func(*(argument for argument in expr.args if self._is_plain(argument)))
        if self._is_plain(part) and not self._is_featureless(part):
            yield part
        for argument in [*expr.args, *self._collected(expr)]:
            yield from self._parts_of(argument)

    def _collected(self, expr: Expr) -> list[Expr]:
        """The factors that only show once a sum is collected, as x - 9 in x y - 9 y."""
        factors = defaultdict(list)
        for term in expr.args if expr.is_Add else ():
            factor, varying = term.as_independent(*self._varying, as_Add=False)
            factors[varying].append(factor)
        return [sympy.Add(*found) for varying, found in factors.items() if varying != 1 and found[1:]]

    def _is_plain(self, expr: Expr) -> bool:
        periodic = any(call.has(self.problem.variable) for call in expr.atoms(*_PERIODIC))
        return not periodic and self._varying.isdisjoint(expr.free_symbols)

    def _is_featureless(self, part: Expr) -> bool:
        """A power of x, or an exponential of one. Or a polynomial that moves with an unknown, as
        E - x^2 does: that is no sudden feature, and would have to be searched anew for every shot."""
        x = self.problem.variable
        core = part.as_independent(x, as_Add=False)[1]
        core = core.args[0].as_independent(x, as_Add=False)[1] if core.func == sympy.exp else core
        is_power = core == 1 or (core.as_base_exp()[0] == x and not core.as_base_exp()[1].has(x))
        return (is_power and not self.problem.point.is_negative) or (
            len(part.free_symbols) > 1 and bool(part.is_polynomial(x))
        )

    @property
    def are_known(self) -> bool:
        """Whether any has been found so far."""
        return any(self._found.values())

    def at(self, values: Values) -> list[float]:
        """Their distances from the expansion point, in rising order."""
        for part in self._parts:
            if part not in self._found or len(part.free_symbols) > 1:
                self._found[part] = list(self._search(part, values))
        places = sorted(place for found in self._found.values() for place in found)
        return [b for a, b in pairwise([0.0, *places]) if b - a > _SAME_PLACE * b]

    def edges(self, values: Values) -> list[float]:
        """Distances at which a mesh must be cut, for its nodes to see what happens at each landmark."""
        known = {symbol: mpfr(value) for symbol, value in values.items()}
        found: list[float] = []
        for place in self.at(values):
            width, x = place, REALS.evaluate(self.problem.point, known) + place
            for part in self._parts:
                with suppress(*UNDEFINED):
                    series = Tape([part], self.problem.variable).expand(REALS, known, x, _TERMS_FOR_A_WIDTH)
                    width = min(width, length_scale(series[0], place))
            narrowest = max(width, _SAME_PLACE * place)
            found += (
                [place, *graded_edges(place, narrowest, place).tolist()] if 8 * width < place else [place]
            )
        return found

    def _search(self, part: Expr, values: Values) -> Iterator[float]:
        tape, point = Tape([part], self.problem.variable), self.problem.point

        def evaluated(offset: float, bits: int) -> list[Number]:
            with precision(bits):
                try:
                    known = {symbol: mpfr(value) for symbol, value in values.items()}
                    return tape.expand(REALS, known, REALS.evaluate(point, known) + offset, 2)[0]
                except UNDEFINED:
                    return [0, 0]

        def signs(offset: float) -> list[int]:
            """Of the value and the slope. One that depends on the precision is only rounding, and is 0."""
            with precision(64):
                pairs = zip(evaluated(offset, 96), evaluated(offset, 160))
                return [gmpy2.sign(b) * (gmpy2.is_finite(b) and abs(a - b) < abs(b) / 2) for a, b in pairs]

        grid = [(offset, signs(offset)) for offset in self._grid(part)]
        for k in (0, 1):
            clear = [(offset, sign[k]) for offset, sign in grid if sign[k]]
            for (low, before), (high, after) in pairwise(clear):
                while before != after and low < (middle := (low + high) / 2) < high:
                    low, high = (middle, high) if evaluated(middle, 160)[k] * before > 0 else (low, middle)
                if before != after:
                    yield high

    def _grid(self, part: Expr) -> list[float]:
        x, unit = self.problem.variable, exact_number(mpfr(self.length))
        numbers = [
            n
            for n in part.xreplace({x: unit * x}).atoms(sympy.Rational) | {self.problem.point / unit}
            if n.is_Rational and n
        ]
        reach = 2 * max((abs(log10(to_mpfr(n))) for n in numbers), default=0) + _SPARE_DECADES
        reach = math.inf if any(call.has(x) for call in part.atoms(sympy.log)) else reach
        count = int(min(reach, limits.SCALE_DECADES) * _POINTS_TO_A_DECADE)
        # The offset keeps round numbers, where features tend to be, off the grid.
        return [float(self.length) * 10 ** ((k + 0.37) / _POINTS_TO_A_DECADE) for k in range(-count, count)]
