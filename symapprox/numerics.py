"""Multiple-precision numbers: gmpy2 inside, mpmath at the boundary, and no global setting touched."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import gmpy2
import mpmath
import sympy
from gmpy2 import mpfr, mpq, mpz

from .errors import InputError

Number = Any  # an mpfr or a float


def bits_for(digits: float) -> int:
    return int(digits * 3.3219281) + 8


def precision(bits: int) -> Any:
    """A fresh gmpy2 context for this thread, so that the caller's settings do not leak in."""
    return gmpy2.context(precision=max(int(bits), 53), trap_divzero=True, trap_invalid=True)


def to_mpfr(value: Any) -> Number:
    """Convert a real number of any common type at the current precision."""
    if isinstance(value, float | mpfr):
        return mpfr(value)
    if isinstance(value, sympy.Rational):
        return mpfr(mpq(value.p, value.q))
    if isinstance(value, Integral):
        return mpfr(mpz(int(value)))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa and exponent:
            return mpfr(float(value))
        return mpfr(mpz(-mantissa if sign else mantissa)) * mpfr(2) ** exponent
    if isinstance(value, Fraction | Decimal):
        return mpfr(mpq(*value.as_integer_ratio()))
    if isinstance(value, Real):
        return mpfr(float(value))
    raise InputError(f"expected a real number; got {value!r}")


def to_mpf(value: Number) -> Any:
    """The same number as an mpmath.mpf, with every bit kept whatever mp.dps is."""
    if isinstance(value, float | int) or not gmpy2.is_finite(value):
        return mpmath.mp.make_mpf(mpmath.libmp.from_float(float(value)))
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def to_float(value: Number, digits: int) -> Any:
    """A SymPy Float of `digits` digits; zero and one stay exact so that they print as nothing."""
    if value in (0, 1, -1):
        return sympy.Integer(int(value))
    return sympy.Float(to_mpf(value), digits)


def decimal(value: Any, digits: int) -> str:
    """`value` to `digits` significant digits.

    >>> decimal(0.03125, 3), decimal(-12.5, 5), decimal(1.5e-20, 2)
    ('0.0312', '-12.500', '1.5e-20')
    """
    with precision(bits_for(digits) + 64):
        number = to_mpfr(value)
        if not number or not gmpy2.is_finite(number):
            return str(float(number)) if number else "0"
        text, point, _ = gmpy2.digits(abs(number), 10, max(digits, 2))
    sign = "-" if number < 0 else ""
    if -4 < point <= 0:
        return f"{sign}0.{'0' * -point}{text}"
    if 0 < point <= len(text):
        return sign + f"{text[:point]}.{text[point:]}".rstrip(".")
    return f"{sign}{text[0]}.{text[1:]}e{point - 1}"


def error_text(error: Any) -> str:
    """An error bound to two digits, rounded up so that it stays a bound.

    >>> error_text(3.01e-15)
    '3.1e-15'
    """
    with precision(64):
        number = to_mpfr(error)
        if not number or not gmpy2.is_finite(number):
            return "0" if not number else "inf"
        power = math.floor(log10(number))
        tenths = int(gmpy2.ceil(number / mpfr(10) ** (power - 1)))
    if tenths >= 100:
        tenths, power = -(-tenths // 10), power + 1
    return f"{tenths // 10}.{tenths % 10}e{power}"


def shortened(value: Any, error: Any, digits: int) -> tuple[str, str | None]:
    """`value` to `digits` digits, and an error that also covers that rounding."""
    text = decimal(value, digits)
    if error is None:
        return text, None
    with precision(bits_for(digits + 25)):
        return text, error_text(to_mpfr(error) + abs(mpfr(text) - to_mpfr(value)))


def log10(value: Number) -> float:
    """log10 |value| as a float, for numbers far outside the range of floats too."""
    if not value:
        return -math.inf
    if isinstance(value, float | int):
        return math.log10(abs(value))
    exponent, mantissa = gmpy2.frexp(value)
    return math.log10(abs(float(mantissa))) + exponent * 0.30102999566398120


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    """The polynomial with these coefficients, lowest power first, at `x`."""
    total = 0 * x
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def differentiate(a: Sequence[Any]) -> list[Any]:
    return [c * n for n, c in enumerate(a) if n]


def shift(a: Sequence[Any], offset: Any, count: int | None = None) -> list[Any]:
    """The first `count` coefficients of the polynomial a(x + offset), by synthetic division."""
    falling = list(reversed(a))
    result = []
    for _ in range(len(a) if count is None else count):
        total = 0 * offset
        falling = [total := total * offset + c for c in falling]
        result.append(falling.pop() if falling else total)
    return result


def solve_linear(matrix: Sequence[Sequence[Any]], right: Sequence[Any]) -> list[Any]:
    """Gaussian elimination with pivoting; least squares if there are more rows than columns."""
    size = len(matrix[0]) if matrix else 0
    if len(matrix) > size:
        columns = list(zip(*matrix))
        normal = [[sum(a * b for a, b in zip(p, q)) for q in columns] for p in columns]
        return solve_linear(normal, [sum(a * b for a, b in zip(p, right)) for p in columns])
    rows = [[*row, value] for row, value in zip(matrix, right)]
    for k in range(size):
        best = max(range(k, size), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        if not rows[k][k]:
            raise ZeroDivisionError("singular matrix")
        for i in range(size):
            if i != k and rows[i][k]:
                factor = rows[i][k] / rows[k][k]
                rows[i] = [a - factor * b for a, b in zip(rows[i], rows[k])]
    return [row[size] / row[k] for k, row in enumerate(rows)]


def distance(first: Sequence[Number], second: Sequence[Number]) -> Number:
    """The largest relative gap, judged on all entries together.

    An entry near zero is measured against a hundredth of the largest one.
    """
    floor = max((abs(v) for v in second), default=0) / 100
    floor = floor if floor > 1e-12 else 1
    return max((abs(a - b) / max(abs(b), floor) for a, b in zip(first, second)), default=0.0)
