"""Real roots of an integer polynomial: isolated by Descartes' rule of signs, refined exactly."""

from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpz_poly
from gmpy2 import mpfr, mpq

from ..numerics import Number, precision

_X_PLUS_ONE = fmpz_poly([1, 1])


class RealRoot:
    """The one root of a square-free `poly` in [low, high], an interval on one side of zero."""

    def __init__(self, poly: Any, low: Any, high: Any) -> None:
        self.poly, self.low, self.high = poly, low, high

    def approximate(self, bits: int) -> Number:
        """The root with a relative error below 2^-bits."""
        self._refine(bits + 1)
        with precision(bits + 8):
            return as_mpfr(self.low)

    def _refine(self, bits: int) -> None:
        """Abbott's quadratic refinement: the secant picks a cell, and exact signs confirm it."""
        ends = None
        cells = 2
        while (self.high - self.low) * 2**bits > min(abs(self.low), abs(self.high)):
            ends = ends or [self.poly(self.low), self.poly(self.high)]
            width = (self.high - self.low) / 2**cells
            with precision(cells + 16):
                left, right = as_mpfr(ends[0]), as_mpfr(ends[1])
                index = int(left / (left - right) * 2**cells + 0.5)
            point = self.low + min(max(index, 1), 2**cells - 1) * width
            for _ in range(2):
                value = self.poly(point)
                if value == 0:
                    self.low = self.high = point
                    return
                if (value > 0) == (ends[0] > 0):
                    self.low, ends[0], point = point, value, point + width
                else:
                    self.high, ends[1], point = point, value, point - width
                if self.high - self.low <= width:
                    size = max(abs(self.low), abs(self.high)) / width
                    cells = max(2, min(2 * cells, bits + 3 - int(size.floor()).bit_length()))
                    break
            else:
                cells = max(1, cells // 2)


def as_mpfr(value: Any) -> Number:
    return mpfr(mpq(int(value.p), 1)) / int(value.q)


def squarefree(poly: Any) -> Any:
    part = poly // poly.gcd(poly.derivative())
    return part // part.content() * (1 if part.leading_coefficient() > 0 else -1)


def real_roots(poly: Any, *, positive: bool = False) -> list[RealRoot]:
    """The distinct real roots of a nonzero fmpz_poly, in increasing order.

    >>> [float(r.approximate(53)) for r in real_roots(fmpz_poly([-25, 45, -24, 4]))]
    [1.0, 2.5]
    """
    poly = squarefree(poly)
    intervals = []
    if poly[0] == 0:
        intervals += [] if positive else [(fmpq(0), fmpq(0))]
        poly = poly.right_shift(1)
    intervals += _positive_intervals(poly)
    if not positive:
        intervals += [(-high, -low) for low, high in _positive_intervals(poly(fmpz_poly([0, -1])))]
    for low, high in intervals:
        if low == high != 0:  # a rational root may be the end of another root's interval
            poly = poly // fmpz_poly([-low.p, low.q])
    return [RealRoot(poly, low, high) for low, high in sorted(intervals)]


def _variations(coefficients: list[Any]) -> int:
    return sum(a != b for a, b in pairwise(c > 0 for c in coefficients if c))


def _root_bound(coefficients: list[Any]) -> int:
    """A k such that every positive root is below 2^k (Hong's bound, on bit lengths)."""
    sizes = np.array([c.bit_length() for c in coefficients], dtype=float)
    positive = coefficients[-1] > 0
    like = np.array([n for n, c in enumerate(coefficients) if c and (c > 0) == positive])
    unlike = np.array([n for n, c in enumerate(coefficients) if c and (c > 0) != positive])
    gaps = like[None, :] - unlike[:, None]
    slopes = np.where(gaps > 0, (sizes[unlike][:, None] + 1 - sizes[like][None, :]) / gaps, np.inf)
    return int(np.ceil(slopes.min(axis=1).max())) + 1


def _positive_intervals(poly: Any) -> list[tuple[Any, Any]]:
    """Vincent's continued fractions: split x = (a t + b)/(c t + d) until one sign change is left."""
    if not _variations(poly.coeffs()):
        return []
    largest = fmpq(2) ** _root_bound(poly.coeffs())
    found = []
    pending = [(poly, 1, 0, 0, 1)]
    while pending:
        p, a, b, c, d = pending.pop()
        coefficients = p.coeffs()
        count = _variations(coefficients)
        if count == 1:
            ends = fmpq(b, d), fmpq(a, c) if c else largest
            found.append((min(ends), max(ends)))
        if count <= 1:
            continue
        jump = -_root_bound(coefficients[::-1])
        if jump >= 0:  # no root lies below 2^jump, so go straight there
            p = fmpz_poly([value << (jump * n) for n, value in enumerate(coefficients)])(_X_PLUS_ONE)
            a, c = a << jump, c << jump
            b, d = a + b, c + d
            coefficients = p.coeffs()
            count = _variations(coefficients)
            if count <= 1:
                pending.append((p, a, b, c, d))
                continue
        above = p(_X_PLUS_ONE)
        on_root = above[0] == 0
        if on_root:
            found.append((fmpq(a + b, c + d),) * 2)
            above = above.right_shift(1)
        pending.append((above, a, a + b, c, c + d))
        if count > _variations(above.coeffs()) + on_root:  # Budan: otherwise (0, 1) holds no root
            below = fmpz_poly(coefficients[::-1])(_X_PLUS_ONE)
            pending.append((below.right_shift(int(on_root)), b, a + b, d, c + d))
    return found


def integer_polynomial(coefficients: list[Number]) -> Any:
    """The polynomial with exactly these floating-point coefficients, scaled to integers."""
    ratios = [c.as_integer_ratio() for c in coefficients]
    scale = max(denominator for _, denominator in ratios)
    return fmpz_poly([int(numerator * (scale // denominator)) for numerator, denominator in ratios])
