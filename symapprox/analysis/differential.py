"""Differential approximants: the solutions of linear equations that a series satisfies as far as it is known.

With theta = x d/dx, the equation is Q_0 f + Q_1 theta f + ... + Q_M theta^M f = P, where Q_k and P are
polynomials. Unlike a Padé approximant, its solution can have branch points of any exponent, and logarithms.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy.functions.combinatorial.numbers import stirling

from ..numerics import Number, horner, log10
from ..series.arithmetic import length_scale, trimmed
from ..series.rings import REALS
from .hermite_pade import Polynomial, combinations, negligible, usable_terms

MOST_TERMS = 120  # the work grows like their cube, and by then few series have digits left to give
_RIGHT_SIDES, _LONGEST_RIGHT = 6, 0.25  # lengths of P that are tried; and the most of the terms that it takes
_HIGHEST_EXACT_ORDER = 6
_LEAST_DEGREE = 1.5  # of the Q_k on average; below it the equation has no room for a singularity


@dataclass(frozen=True)
class LinearEquation:
    """`terms` of the series went into it."""

    left: tuple[Polynomial, ...]
    right: Polynomial
    terms: int
    spare: int = 0

    @property
    def order(self) -> int:
        return len(self.left) - 1

    @cached_property
    def in_derivatives(self) -> list[list[Number]]:
        """The polynomials that multiply f, f', f'', ..."""
        size = max(map(len, self.left))
        padded = [[*q, *[REALS.zero] * (size - len(q))] for q in self.left]
        return [
            [REALS.zero] * j
            + [sum(int(stirling(k, j)) * q[n] for k, q in enumerate(padded)) for n in range(size)]
            for j in range(self.order + 1)
        ]

    def extended(self, a: Sequence[Number], length: int) -> list[Number]:
        """The series of its solution, which begins like `a`."""
        a = list(a[: self.terms + self.spare])
        size = max(map(len, self.left))
        columns = [[q[j] if j < len(q) else 0 for q in self.left] for j in range(size)]
        common = next(j for j, own in enumerate(columns) if any(c != 0 for c in own))  # a factor of x
        columns, right = columns[common:], self.right[common:]
        for n in range(len(a), length):
            rest = sum(horner(own, n - j) * a[n - j] for j, own in enumerate(columns[1 : n + 1], 1))
            a.append(((right[n] if n < len(right) else 0) - rest) / horner(columns[0], n))
        return a

    def homogeneous(self) -> "LinearEquation":
        """One of the next order with no right side: P theta (L f) - (theta P) L f = 0."""
        if all(c == 0 for c in self.right):
            return self
        p, size = list(self.right), len(self.right) + max(map(len, self.left))

        def coefficient(k: int, n: int) -> Number:
            own, below = (self.left[i] if 0 <= i <= self.order else () for i in (k, k - 1))
            return sum(
                c * ((n - 2 * j) * (own[n - j] if n - j < len(own) else 0))
                + c * (below[n - j] if n - j < len(below) else 0)
                for j, c in enumerate(p[: n + 1])
            )

        left = (tuple(coefficient(k, n) for n in range(size)) for k in range(self.order + 2))
        return LinearEquation(tuple(left), (), self.terms, self.spare)


def _run(
    a: Sequence[Number], order: int, right: int, lengths: Collection[int], highest_first: bool = False
) -> list[LinearEquation]:
    """P has `right` terms once all of `a` is used, and fewer before that.

    Where the other terms do not share out evenly, the lowest Q_k get the rest, or else the highest.
    """
    way = -1 if highest_first else 1
    series = [[c * n**k for n, c in enumerate(a)] for k in range(order + 1)][::way]
    series += [[-REALS.one] + [REALS.zero] * len(a)] * bool(right)
    lags = [0] * (order + 1) + [(len(a) + 1 - right) // (order + 1) - right]
    equations = []
    for found in combinations(series, lengths, lags):
        polynomials = [trimmed(list(own)) for own in found.polynomials]
        left, p = trimmed(polynomials[: order + 1][::way]), polynomials[-1] if right else []
        equations.append(
            LinearEquation(tuple(map(tuple, left)), tuple(p), found.terms, found.spare * found.is_exact)
        )
    return [each for each in equations if each.order > 0]


def exact_equation(a: Sequence[Number]) -> LinearEquation | None:
    """The equation of lowest order that spare terms confirm."""
    for order in range(1, _HIGHEST_EXACT_ORDER + 1):
        for right in sorted({0, len(a) // (order + 2), len(a) // 2}):
            if found := [each for each in _run(a, order, right, ()) if each.spare]:
                return _tidied(found[0], a)
    return None


def _tidied(equation: LinearEquation, a: Sequence[Number]) -> LinearEquation:
    """With the zeros that rounding has blurred."""
    unit, size = math.log10(length_scale(a)), max(map(log10, a[:2]))
    least = max(log10(c) + n * unit for q in equation.left for n, c in enumerate(q)) + negligible()

    def tidy(q: Polynomial, least: float) -> Polynomial:
        return tuple(trimmed([c if log10(c) + n * unit > least else 0 * c for n, c in enumerate(q)]))

    left, right = [tidy(q, least) for q in equation.left], tidy(equation.right, least + size)
    while left[1:] and not left[-1]:
        left.pop()
    return LinearEquation(tuple(left), right, equation.terms, equation.spare)


def usual_orders(terms: int) -> list[int]:
    """A long series has enough terms for a high order, which can follow weaker singularities too."""
    middle = round(math.sqrt(terms) / 2)
    orders = range(max(1, middle - 1), middle + 2)
    return [order for order in orders if order == 1 or terms / (order + 1) - 1 >= _LEAST_DEGREE]


def within_precision(a: Sequence[Number]) -> list[Number]:
    """As many terms as a family can use."""
    orders = usual_orders(len(a))
    runs = (
        [[c * n**k for n, c in enumerate(a)] for k in range(order + 1)] for order in {orders[0], orders[-1]}
    )
    return list(a[: min(usable_terms([*run, [REALS.one] + [REALS.zero] * len(a)]) for run in runs)])


def family(
    a: Sequence[Number], lengths: Collection[int], *, is_small: bool = False
) -> Iterator[LinearEquation]:
    """Equations of several orders and degrees, for each of these numbers of terms."""
    rights = sorted({round(k * len(a) * _LONGEST_RIGHT / _RIGHT_SIDES) for k in range(_RIGHT_SIDES + 1)})
    for order in usual_orders(len(a)):
        for i, right in enumerate(rights[order % 3 :: 3] if is_small else rights):
            for highest_first in (bool(i % 2),) if is_small else (False, True):
                yield from _run(a, order, right, lengths, highest_first)
