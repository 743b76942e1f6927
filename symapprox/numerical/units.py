"""The sizes that a problem's own numbers suggest, so that no threshold has to assume they are near 1.

In natural units the terms of each sum are about equally large, and the argument of each function is
about 1. In logarithms those are linear equations. They are solved in the least absolute deviations,
which a few terms that really are small cannot drag along.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import gmpy2
import numpy as np
import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from .. import limits
from ..errors import LimitError
from ..inputs.problem import Problem
from ..model.symbols import as_text, jet, jets_in
from ..numerics import Number, log10
from ..series.rings import REALS, UNDEFINED

Logarithm: TypeAlias = dict[Hashable, float]  # of a size: a weight for each unit, and under _ONE a constant

_ONE = 1
_ORDINARY = 3  # decades from 1 within which numbers need no units
_GAIN = 3  # units are used only if they leave a third of the imbalance, or they are a guess
_PULL = 0.02  # the weight that draws a unit to 1 where the problem leaves it free
_FINEST = 100  # digits; a difference finer than this is not looked for


@dataclass(frozen=True)
class Units:
    """The natural unit of the variable, of each function and of each constant."""

    bits: Mapping[Symbol, int]  # each unit is a power of two, so that scaling rounds nothing
    spread: int = _ORDINARY  # decades between the largest and the smallest term of any sum, in these units
    resolution: int = _ORDINARY  # digits that show all its numbers tell apart: 26 for y(0) = 1 + 1e-25

    def of(self, symbol: Symbol) -> Number:
        return mpfr(2) ** self.bits[symbol] if self.bits.get(symbol) else 1


class _Balance:
    """The sums of a problem, each as the logarithms of its terms."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sums: list[list[Logarithm]] = []
        self.numbers: set[Expr] = set()

    def equate(self, *terms: Logarithm) -> Logarithm:
        self.sums.append(list(terms))
        return {len(self.sums) + _ONE: 1.0}  # the size of the sum is one more unknown

    def of_derivative(self, function: str, order: int) -> Logarithm:
        return {jet(function, 0): 1.0, self.problem.variable: -float(order)}

    def of(self, expr: Expr) -> Logarithm:
        if expr.is_Symbol:
            derivative = jets_in(expr, self.problem.functions).get(expr)
            return self.of_derivative(*derivative) if derivative else {expr: 1.0}
        if expr.is_number:
            self.numbers |= _parts(expr)
            return {_ONE: _decades(expr)}
        if expr.is_Add:
            return self.equate(*map(self.of, expr.args))
        if expr.is_Mul:
            total: Counter[Hashable] = Counter()
            for factor in expr.args:
                total.update(self.of(factor))
            return dict(total)
        if expr.is_Pow and expr.exp.is_number:
            return {key: weight * float(expr.exp) for key, weight in self.of(expr.base).items()}
        for argument in (argument for argument in expr.args if not argument.is_number):
            self.equate({}, self.of(argument))
        return {}

    def solved(self, pull: float) -> tuple[dict[Hashable, float], list[float]]:
        """log10 of each unit, and the spread between the terms of each sum in those units."""
        keys = [*dict.fromkeys(k for terms in self.sums for t in terms for k in t if isinstance(k, Symbol))]
        units = len(keys)
        keys += range(_ONE + 1, _ONE + 1 + len(self.sums))
        terms = [(term, i) for i, group in enumerate(self.sums) for term in group]
        matrix = np.array([[term.get(key, 0.0) for key in keys] for term, _ in terms])
        matrix[range(len(terms)), [units + i for _, i in terms]] -= 1
        matrix = np.vstack([matrix, pull * np.eye(units, len(keys))])
        right = np.array([-term.get(_ONE, 0.0) for term, _ in terms] + [0.0] * units)
        weights = np.ones(len(right))
        for _ in range(40):  # reweighted least squares; a tenth of a decade is close enough
            found = np.linalg.lstsq(matrix * weights[:, None], right * weights, rcond=None)[0]
            left = matrix @ found - right
            weights = np.maximum(np.abs(left), 0.1) ** -0.5
        groups = np.split(left[: len(terms)], np.cumsum([len(group) for group in self.sums])[:-1])
        return dict(zip(keys[:units], found)), [float(np.ptp(group)) for group in groups]


def _decades(number: Expr) -> float:
    try:
        decades = log10(REALS.evaluate(number, {}) or 1)
    except UNDEFINED:
        return 0.0
    if not math.isfinite(decades):
        raise LimitError(f"{as_text(number)} is too large to compute with")
    return decades


def _parts(number: Expr) -> set[Expr]:
    return {number}.union(*map(_parts, number.args))


def _digits_in(number: Expr) -> float:
    """How many it takes to see the whole of a number, such as 1.0001 or 1 + exp(-70)."""
    if number.is_Add:
        return float(np.ptp(list(map(_decades, number.args))))
    return _significant_digits(number) if number.is_Rational else 0


def _significant_digits(number: Expr) -> int:
    """Of a rational number as a decimal, or as a fraction of decimals."""
    twos, fives = (sympy.multiplicity(p, number.q) for p in (2, 5))
    top = abs(number.p) * 2 ** max(0, fives - twos) * 5 ** max(0, twos - fives)
    return sum(len(gmpy2.digits(n).rstrip("0")) for n in (top, number.q // (2**twos * 5**fives))) - 1


def find_units(problem: Problem, states: Mapping[str, Expr]) -> Units:
    """`states` are what the functions come to at the other end."""
    balance = _Balance(problem)
    for equation in problem.spec.equations:
        balance.of(equation)
    typed = {n for condition in problem.spec.conditions for n in condition.right.atoms(sympy.Rational)}
    typed |= balance.numbers
    for (name, state), head in zip(states.items(), problem.recurrence.heads):
        for order, value in [(0, state), *enumerate(head)]:
            if value != 0:
                balance.equate(balance.of_derivative(name, order), balance.of(value))
            # Later coefficients are mostly powers of these, whose many digits tell nothing more apart.
            if order < problem.recurrence.system.orders[name]:
                typed |= {part for part in _parts(value) if part.is_number}
    if all(n.is_Rational and max(abs(n.p), n.q) < 10**_ORDINARY for n in balance.numbers):
        return Units({})
    (decades, spreads), plain = balance.solved(_PULL), balance.solved(1 / _PULL**2)[1]
    if _GAIN * sum(spreads) > sum(plain) or max(map(abs, decades.values())) < _ORDINARY:
        decades, spreads = {}, plain
    if abs(length := decades.get(problem.variable, 0)) > limits.SCALE_DECADES:
        raise LimitError(
            f"the solution changes over distances near 1e{round(length)}, and distances are limited to "
            f"1e-{limits.SCALE_DECADES} to 1e{limits.SCALE_DECADES}; rescale {problem.variable}"
        )
    spread, digits = (
        max(math.ceil(d) for d in [_ORDINARY, *found] if d <= _FINEST)
        for found in (spreads, map(_digits_in, typed))
    )
    return Units(
        {s: round(float(d) * math.log2(10)) for s, d in decades.items()}, spread, max(spread, digits)
    )
