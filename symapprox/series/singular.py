"""Series at a regular singular point, such as r = 0 in u'' + u'/r.

The first coefficients are found as undetermined ones. After them, each equation is linear in the
newest coefficient, with the indicial polynomial as its factor.
"""

import math
from collections.abc import Sequence

import sympy
from flint import fmpz_poly
from sympy import Expr, Symbol

from ..errors import InputError
from ..model.algebra import bounded, determinant, expanded
from ..model.symbols import jet, listing, slope_of, value_at
from ..numerics import horner
from .arithmetic import Coefficients, valuation
from .equations import ExplicitSystem
from .exact import ExactField
from .rings import UNDEFINED, Element, Ring, Values
from .tape import Run, Tape

_INDEX = sympy.Dummy("n")
_LONGEST_START = 24


class NoPowerSeries(InputError):
    """The solution may still have an expansion of another kind."""


def solve_linearly(equation: Expr, preferred: Sequence[Symbol]) -> tuple[Symbol, Expr] | None:
    """Solve equation = 0 for the first symbol in which it is linear."""
    for symbol in preferred:
        if equation.has(symbol):
            slope = slope_of(equation, symbol)
            if slope != 0 and not slope.has(symbol):
                return symbol, expanded(-equation.xreplace({symbol: sympy.S.Zero}) / slope)
    return None


class SingularStart:
    """The start of the series and the recurrence that continues it."""

    def __init__(self, system: ExplicitSystem, point: Expr, known: dict[Symbol, Expr], names: list[Symbol]):
        self.system, self.point = system, point
        self.place = f"{system.variable} = {point}"
        self.jets = [(i, k) for i, order in enumerate(system.orders.values()) for k in range(order + 1)]
        inputs = [jet(system.functions[i], k) for i, k in self.jets]
        self.cleared = [cleared_of_fractions(equation) for equation in system.equations]
        self.tape = Tape(self.cleared, system.variable, inputs)
        self.slopes = Tape([slope_of(e, s) for e in self.cleared for s in inputs], system.variable, inputs)
        self.depth = max(system.orders.values())
        self.known, self.names = dict(known), names
        try:
            self._analyse()
        except UNDEFINED:
            raise NoPowerSeries(
                f"the equation has no power series at {self.place}: a fractional power, a logarithm or "
                "another function in it is singular or not real there"
            ) from None

    def _value(self, i: int, k: int) -> Symbol:
        return value_at(self.system.functions[i], k, self.point)

    def _heads(self, length: int) -> list[list[Expr]]:
        return [
            [self._value(i, k).xreplace(self.known) / math.factorial(k) for k in range(length)]
            for i in range(len(self.cleared))
        ]

    def _expand(self, tape: Tape, length: int) -> tuple[ExactField, list[Coefficients]]:
        heads = self._heads(length + self.depth)
        field = ExactField([*self.cleared, self.point, *(c for head in heads for c in head)])
        series = [[field.element(c) for c in head] for head in heads]
        inputs = [[series[i][n + k] * math.perm(n + k, k) for n in range(length)] for i, k in self.jets]
        return field, tape.expand(field, field.symbols, field.element(self.point), length, inputs)

    def _analyse(self) -> None:
        self._indicial(self.depth + 2)  # an irregular point is named before the conditions are blamed
        needed, n = self.depth + 1, 0
        while n < needed:
            for row in range(len(self.cleared)):
                field, residuals = self._expand(self.tape, n + 1)
                self._impose(field.polynomial(residuals[row][n].top), n)
            n += 1
            if n == needed:
                needed = self._indicial(n + 1)
                if needed > _LONGEST_START:
                    raise NoPowerSeries(f"the series at {self.place} has a free coefficient too far out")
        self.start = n - max(self.row_offsets)
        heads = self._heads(self.start + max(self.offsets))
        self.heads = [head[: self.start + offset] for head, offset in zip(heads, self.offsets)]

    def _impose(self, residual: Expr, n: int) -> None:
        if residual == 0:
            return
        values = [self._value(i, k) for k in range(n + self.depth, -1, -1) for i in range(len(self.cleared))]
        present = [symbol for symbol in [*values, *self.names] if residual.has(symbol)]
        solved = solve_linearly(residual, present[:1])
        if solved is None and present:
            raise NoPowerSeries(
                f"at the singular point {self.place} the equation requires {residual} = 0; give "
                f"{listing(present)} a value that meets this"
            )
        if solved is None:
            raise NoPowerSeries(
                f"the conditions contradict the equation at its singular point {self.place}: no power "
                f"series meets them, as it would need {residual} = 0"
            )
        self.known = {s: expanded(v.xreplace(dict([solved]))) for s, v in self.known.items()}
        self.known[solved[0]] = solved[1]

    def _indicial(self, length: int) -> int:
        """Find the recurrence's matrix. Returns how many orders of the equations must precede it."""
        size = len(self.cleared)
        while True:
            field, slopes = self._expand(self.slopes, length)
            # (row, function, derivative, power of x, coefficient) of each leading linear term
            terms = [
                (index // len(self.jets), *self.jets[index % len(self.jets)], v, field.expression(slope[v]))
                for index, slope in enumerate(slopes)
                if (v := valuation(slope)) < length
            ]
            tops = {j for _, j, k, _, _ in terms if k == self.system.orders[self.system.functions[j]]}
            if len(tops) == size or length > _LONGEST_START:
                break
            length += 2
        reach: dict[tuple[int, int], int] = {}
        for row, j, k, v, _ in terms:
            reach[row, j] = max(reach.get((row, j), k - v), k - v)
        self.row_offsets, self.offsets = _offsets(reach, size)
        matrix = [[[sympy.S.Zero] * (self.depth + 1) for _ in range(size)] for _ in range(size)]
        for row, j, k, v, coefficient in terms:
            if k - v == self.offsets[j] - self.row_offsets[row]:
                falling = math.prod(
                    (fmpz_poly([self.offsets[j] - i, 1]) for i in range(k)), start=fmpz_poly([1])
                )
                for power, c in enumerate(falling.coeffs()):
                    matrix[row][j][power] += coefficient * int(c)
        self.factors = matrix  # each entry is a polynomial in n, lowest power first
        entries = [[sympy.Poly(entry[::-1], _INDEX) for entry in row] for row in matrix]
        indicial = entries[0][0]
        if size > 1:
            whole = determinant(sympy.Matrix([[e.as_expr() for e in row] for row in entries]))
            indicial = sympy.Poly(expanded(whole), _INDEX)
        if indicial.degree() < len(self.system.state):
            raise NoPowerSeries(
                f"{self.place} is an irregular singular point, where a solution has no convergent power "
                "series in general"
            )
        roots = [r for r in bounded("finding the free coefficients", indicial.ground_roots) if r.is_Integer]
        deepest = max(v for _, _, _, v, _ in terms if v <= self.depth + 1)
        return int(max([deepest + 1, *(r + 1 for r in roots)])) + max(self.row_offsets)

    def expand(self, ring: Ring, values: Values, length: int) -> list[Coefficients]:
        series = [[ring.evaluate(c, values) for c in head] for head in self.heads]
        run = Run(self.tape, ring, values)
        run.restart(ring.evaluate(self.point, values))
        matrix = [[[ring.evaluate(c, values) for c in entry] for entry in row] for row in self.factors]
        feeds = [(slot.append, series[i], k) for slot, (i, k) in zip(run.inputs, self.jets)]
        done, ahead, perm, zero = 0, max(self.row_offsets) + 1, math.perm, ring.zero
        for n in range(self.start, self.start + length - min(map(len, series))):
            # The residual with the newest coefficients taken as zero gives those coefficients.
            for m in range(done, n + ahead):
                for append, a, k in feeds:
                    append(a[m + k] * perm(m + k, k) if m + k < len(a) else zero)
                run.advance(m)
            done, residuals = n + ahead, [r[n + offset] for r, offset in zip(run.outputs, self.row_offsets)]
            if any(residuals):
                newest = _eliminate([[*(horner(e, n) for e in row), -r] for row, r in zip(matrix, residuals)])
                done = max(0, min(done, min(map(len, series)) - self.depth))
                run.rewind(done)
            else:
                newest = [zero] * len(series)
            for a, coefficient in zip(series, newest):
                a.append(coefficient)
        return series


def cleared_of_fractions(equation: Expr) -> Expr:
    equation = equation.replace(sympy.tan, lambda u: sympy.sin(u) / sympy.cos(u))
    return sympy.together(equation).as_numer_denom()[0]


def _best_pairing(reach: dict[tuple[int, int], int], size: int) -> list[int]:
    """The function for each equation that makes the total reach greatest; ValueError if there is none."""
    weights = [[reach.get((row, column), -math.inf) for column in range(size)] for row in range(size)]
    if size == 1 and reach:
        return [0]
    from scipy.optimize import linear_sum_assignment  # slow to import, and only systems need it

    return list(map(int, linear_sum_assignment(weights, maximize=True)[1]))


def _offsets(reach: dict[tuple[int, int], int], size: int) -> tuple[list[int], list[int]]:
    """Offsets c, d such that order n + c_i of equation i fixes coefficient n + d_j (Pryce's method)."""
    try:
        pairing = _best_pairing(reach, size)
    except ValueError:
        raise NoPowerSeries(
            "the equation degenerates at the expansion point and does not fix the series there"
        ) from None
    rows = [0] * size
    while True:
        columns = [max(v + rows[i] for (i, j), v in reach.items() if j == column) for column in range(size)]
        updated = [columns[j] - reach[i, j] for i, j in enumerate(pairing)]
        if updated == rows:
            return rows, columns
        rows = updated


def _eliminate(rows: list[list[Element]]) -> list[Element]:
    if len(rows) == 1:
        return [rows[0][1] / rows[0][0]]
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if rows[i][k]), k)
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        rows = [r if i == k else [a - r[k] * b for a, b in zip(r, rows[k])] for i, r in enumerate(rows)]
    return [row[-1] for row in rows]
