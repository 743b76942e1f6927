"""A tape run whose products stay fast for thousands of terms of thousands of digits.

Coefficient n of a product is needed as soon as coefficient n of its factors is known. But most of it
comes from earlier coefficients, which can be multiplied ahead in square blocks whose sides double (van der
Hoeven's relaxed multiplication). FLINT multiplies each block as polynomials with integer coefficients.

Errors are absolute, relative to the largest coefficient. That suits a series that is scaled to be summed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import mul

import gmpy2
from flint import fmpz_poly
from gmpy2 import mpfr, mpz

from ..numerics import Number
from .arithmetic import Coefficients
from .rings import REALS, Values
from .tape import Operation, Run, Step

_SMALLEST_BLOCK = 16  # below this, converting to integers costs more than it saves
_SPARE_BITS = 32  # for the rounding of many terms


class LongRun(Run):
    """For real numbers. Only the newest coefficient may be rewound."""

    def _bind(self, operation: Operation, result: Coefficients, values: Values) -> Step:
        if operation[0] == "product" and operation[3] is None:
            return _Product(self.slots[operation[1]], self.slots[operation[2]])
        return super()._bind(operation, result, values)


class _Product:
    def __init__(self, a: Coefficients, b: Coefficients) -> None:
        self.a, self.b = a, b
        self.ahead: dict[int, Number] = defaultdict(mpfr)  # what the blocks so far add to each coefficient
        self.reached, self.inner = 0, REALS.zero
        self.largest = [-math.inf, -math.inf]  # binary exponents

    def __call__(self, n: int) -> Number:
        a, b = self.a, self.b
        if not n:
            return a[0] * b[0]
        if n > self.reached:
            self.reached = n
            self.largest = [max(old, _exponent(own[n - 1 : n])) for old, own in zip(self.largest, (a, b))]
            self._blocks(n)
            low = min(n, _SMALLEST_BLOCK)
            high = max(low, n - _SMALLEST_BLOCK + 1)
            pairs = [*range(1, low), *range(high, n)]
            self.inner = sum(
                map(mul, (a[j] for j in pairs), (b[n - j] for j in pairs)), self.ahead.pop(n, REALS.zero)
            )
        return self.inner + a[0] * b[n] + a[n] * b[0]

    def _blocks(self, n: int) -> None:
        """Those that the first n coefficients complete. The lowest power that they add to is n."""
        size = _SMALLEST_BLOCK
        while n % size == 0 and n >= 2 * size:
            early, late = slice(size, 2 * size), slice(n - size, n)
            for first, second in ((early, late), (late, early))[: 1 if n == 2 * size else 2]:
                self._add(self.a[first], self.b[second], n)
            size *= 2

    def _add(self, a: Sequence[Number], b: Sequence[Number], start: int) -> None:
        tops = _exponent(a), _exponent(b)
        bits = gmpy2.get_context().precision + _SPARE_BITS + sum(tops) - sum(self.largest)
        if not bits > 0:
            return
        shifts = [int(bits - top) for top in tops]
        first, second = (
            fmpz_poly([int(mpz(gmpy2.mul_2exp(c, s) if s >= 0 else gmpy2.div_2exp(c, -s))) for c in own])
            for own, s in zip((a, b), shifts)
        )
        unit, ahead = gmpy2.exp2(-sum(shifts)), self.ahead
        for k, c in enumerate((first * second).coeffs(), start):
            ahead[k] += unit * int(c)


def _exponent(numbers: Sequence[Number]) -> float:
    return max((gmpy2.get_exp(c) for c in numbers if c), default=-math.inf)
