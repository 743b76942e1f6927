"""Polynomials at many points, to twice the digits of a double: Horner's rule with its rounding carried along.

NumPy does this several times faster than it can loop over gmpy2 numbers. The sums and products without
error are Knuth's and Dekker's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..collocation.chebyshev import as_reals
from ..numerics import Number
from ..series.array_rings import Doubles

_SPLITTER = 2.0**27 + 1
_ROUNDING = 2.0**-100  # of the sum of the terms' sizes, for each term
_SMALLEST = 1e-250  # coefficient whose low part is still a normal double


class Pair(NamedTuple):
    high: Doubles
    low: Doubles

    @classmethod
    def of(cls, numbers: NDArray[np.object_]) -> "Pair":
        high = numbers.astype(float)
        return cls(high, (numbers - high).astype(float))


def _halves(x: Doubles) -> Pair:
    scaled = _SPLITTER * x
    high = scaled - (scaled - x)
    return Pair(high, x - high)


def values_at(polynomials: Sequence[Sequence[Number]], x: Pair) -> tuple[NDArray[np.object_], Doubles]:
    """A row for each polynomial, and bounds on their errors. Those are not finite where doubles overflow."""
    count = max(map(len, polynomials))
    table = np.array([[*own, *[0.0] * (count - len(own))] for own in polynomials], dtype=object).T[
        ::-1, :, None
    ]
    coefficients, (a, b) = Pair.of(table), _halves(x.high)
    total, carry, sizes = np.zeros((3, len(polynomials), len(x.high)))
    for high, low in zip(*coefficients):
        product, (c, d) = total * x.high, _halves(total)
        lost = ((c * a - product) + c * b + d * a) + d * b + total * x.low
        total = product + high
        taken = total - product
        carry = carry * x.high + (lost + ((product - (total - taken)) + (high - taken)) + low)
        sizes = sizes * np.abs(x.high) + np.abs(high)
    is_known = np.isfinite(total + carry) & (np.abs(coefficients.high[table != 0]) > _SMALLEST).all()
    values = as_reals(np.where(is_known, total, 1)) + np.where(is_known, carry, 0)
    return values, np.where(is_known, count * _ROUNDING * sizes, np.inf)
