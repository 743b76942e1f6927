"""Exact Padé approximants: the baseline that asymptotic approximants are compared with."""

from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from .. import limits
from ..approximants.closed_form import ClosedForm
from ..approximants.forms import PadeForm
from ..approximants.pade import pade_pair
from ..errors import InputError
from ..language.symbols import as_text, listing
from ..numerics import bits_for, precision
from ..series.arithmetic import multiply, valuation
from ..series.exact import ExactField
from ..series.reading import as_series
from ..series.rings import REALS
from ..series.series import Series
from .curve import Curve, Forms
from .screening import blemish_warnings
from .solution import Solution


class Pade(Solution):
    """A Solution whose closed form is an exact quotient, in lowest terms, of the degrees in `degrees`."""

    series: Series
    asked: tuple[int, int]
    top: tuple[Expr, ...]
    bottom: tuple[Expr, ...]

    @property
    def degrees(self) -> tuple[int, int]:
        return len(self.top) - 1, len(self.bottom) - 1

    @property
    def order(self) -> int:
        return sum(self.asked)

    @property
    def form(self) -> str:
        return f"[{self.asked[0]}/{self.asked[1]}]"

    @property
    def numerator(self) -> Expr:
        return Series(self.top, self.variable, point=self.series.point).expr

    @property
    def denominator(self) -> Expr:
        return Series(self.bottom, self.variable, point=self.series.point).expr

    @cached_property
    def expr(self) -> Expr:
        return self.numerator / self.denominator

    def _closed(self) -> Forms:
        if not self._curve.closed:
            raise InputError(self.message)
        return self._curve.closed

    def _pointwise(self, compute: Any, x: Any, at_once: Any = None) -> Any:
        self._closed()
        return super()._pointwise(compute, x, at_once)

    def __repr__(self) -> str:
        return as_text(self.expr)


def pade(series: Any, L: int, M: int, digits: int = 15) -> Pade:
    """The Padé approximant [L/M], exactly. Coefficients may be symbolic.

    >>> pade([1, 0, "-1/2", 0, "1/24"], 2, 2)
    (12 - 5*x**2)/(x**2 + 12)

    A degenerate entry comes in lowest terms, with a warning. Errors of values are estimated from
    the entries before it on the same diagonal.
    """
    series = as_series(series)
    L, M = (limits.whole_number(name, n, 0, limits.PADE_DEGREE) for name, n in (("L", L), ("M", M)))
    digits = limits.whole_number("digits", digits, 1, limits.DIGITS)
    if series.order < L + M:
        raise InputError(f"[{L}/{M}] needs {L + M + 1} coefficients, and the series has {len(series)}")
    coefficients = series.coefficients[: L + M + 1]
    top, bottom, matched = _exact_entry(coefficients, L, M)
    warnings = list(series.notes)
    if (len(top) - 1, len(bottom) - 1) != (L, M):
        short = f", and matches the series only below the power {matched}" if matched <= L + M else ""
        warnings.append(f"[{L}/{M}] is degenerate: it reduces to [{len(top) - 1}/{len(bottom) - 1}]{short}")
    curve, message = Curve(), ""
    if symbols := set().union(*(c.free_symbols for c in coefficients)):
        message = f"give {listing(sorted(map(str, symbols)))} values to evaluate the approximant"
    else:
        curve = _curve(series, L, M, (top, bottom, matched), digits)
        warnings += blemish_warnings(curve.closed)
    fields = {"asked": (L, M), "top": top, "bottom": bottom, "series": series, "message": message}
    return Pade("limited", digits, _warnings=tuple(warnings), _make_curve=curve, **fields)


def pade_sequence(series: Any, power: int = 0, digits: int = 15) -> tuple[Pade, ...]:
    """The entries [M + power/M] that the series allows. Each grows like x^power at infinity."""
    series = as_series(series)
    power = limits.whole_number("power", power, -limits.PADE_DEGREE, limits.PADE_DEGREE)
    degrees = range(max(0, -power), min((series.order - power) // 2, 50) + 1)
    if not degrees:
        raise InputError(
            f"{len(series)} coefficients are too few for an approximant that grows like x^{power}"
        )
    return tuple(pade(series, M + power, M, digits) for M in degrees)


Entry = tuple[tuple[Expr, ...], tuple[Expr, ...], int]


def _exact_entry(coefficients: Any, L: int, M: int) -> Entry:
    """Numerator and denominator with their fractions cleared, and how many coefficients they match."""
    ring = ExactField(coefficients)
    a = [ring.element(c) for c in coefficients[: L + M + 1]]
    top, bottom = pade_pair(a, L, M, ring)
    padding = [ring.zero] * len(a)
    matched = valuation([p - q for p, q in zip(multiply(bottom + padding, a, ring), top + padding)])
    scale = ring.one
    for c in [*top, *bottom]:
        scale = scale * type(c)((c * scale).bottom, scale.bottom)
    scale = scale * sympy.ilcm(1, 1, *(int(k.q) for c in [*top, *bottom] for k in (c * scale).top.coeffs()))
    return (
        tuple(ring.expression(c * scale) for c in top),
        tuple(ring.expression(c * scale) for c in bottom),
        matched,
    )


def _curve(series: Series, L: int, M: int, entry: Entry, digits: int) -> Curve:
    form, bits = PadeForm(sympy.S.Zero, series.variable, series.point), bits_for(digits + 3)

    def closed(coefficients: Any, entry: Entry, order: int) -> Forms:
        with precision(bits + 96 + 4 * order):
            top, bottom, head = (
                [REALS.evaluate(c, {}) for c in p] for p in (*entry[:2], coefficients[: entry[2]])
            )
            return {
                series.name: ClosedForm(
                    form, order, {}, [c / bottom[0] for c in top], [c / bottom[0] for c in bottom], head, bits
                )
            }

    a, deepest = series.coefficients, min(L, M)
    earlier: dict[Any, Forms] = {}
    for k in sorted({k for k in (1, 2, 3, 4, deepest // 2) if 0 < k <= deepest}, reverse=True):
        lower = _exact_entry(a, L - k, M - k)
        # An entry that only repeats another says nothing about convergence, unless the quotient is exact.
        if lower[:2] != entry[:2] or entry[2] > len(entry[0]) + len(entry[1]) + 1:
            earlier[k if lower[:2] == entry[:2] else lower[:2]] = closed(a, lower, L + M - 2 * k + 1)
    varied = []
    for n, spread in enumerate(series.uncertainties[: L + M + 1]):
        moved = [[*a[:n], a[n] + sign * spread, *a[n + 1 : L + M + 1]] for sign in (1, -1) if spread]
        varied += [[closed(b, _exact_entry(b, L, M), L + M + 1) for b in moved]] if moved else []
    return Curve(closed(a, entry, L + M + 1), earlier=list(earlier.values()), varied=varied)
