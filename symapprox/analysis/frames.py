"""Variables and factors in which a function is closer to a rational one.

In a frame, g(y) = tail(y) h(w), and a quotient of polynomials in w stands for h. A square root in w opens the
cut of a branch point, so that the quotient need not spend its poles on it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy
from gmpy2 import mpfr
from sympy import Expr, Rational, Symbol

from ..approximants.forms import RISE
from ..approximants.printed import LONGEST_DENOMINATOR
from ..numerics import Number, is_complex, log10
from ..series import arithmetic
from ..series.rings import REALS
from ..series.tape import Tape
from .hermite_pade import negligible
from .survey import SeenPlace

Y = Symbol("<y>")
_LUCK = 1e-2  # the chance that a simple fraction lies within an error by accident; any value there would do
_EQUALLY_NEAR = 3  # times as far as the nearest branch point, up to which a second one is opened too


@dataclass(frozen=True)
class Frame:
    """w = argument/unit. `inverse` is y in terms of the argument, RISE. `values` are the symbols' numbers."""

    name: str
    unit: Number
    argument: Expr = Y
    tail: Expr = sympy.S.One
    inverse: Expr | None = None
    values: Mapping[Symbol, Number] = field(default_factory=dict)
    doubts: Mapping[Symbol, Number] = field(default_factory=dict)  # of those in a tail that the series gave

    def at(self, y: Number) -> tuple[Number, Number]:
        """The tail and w."""
        values = {**self.values, Y: y}
        return REALS.evaluate(self.tail, values), REALS.evaluate(self.argument, values) / self.unit

    def series(self, a: Sequence[Number]) -> list[Number]:
        """That of h."""
        if self.argument == Y and self.tail == 1:
            return [c * self.unit**n for n, c in enumerate(a)]
        tape = Tape([self.tail, self.argument], Y)
        tail, argument = tape.expand(REALS, self.values, REALS.zero, max(len(a), 2))
        h = arithmetic.divide(list(a), tail, REALS)
        if self.argument == Y:
            h = [c * self.unit**n for n, c in enumerate(h)]
        else:
            h = arithmetic.in_powers_of(h, [REALS.zero, *(c / self.unit for c in argument[1:])], REALS)
        return without_noise(h)


def without_noise(a: Sequence[Number], size: Number | None = None) -> list[Number]:
    """With the zeros that rounding has blurred. The variable must be in its natural unit."""
    least = log10(max(map(abs, a[:3]), default=0) if size is None else size) + negligible()
    return [c if log10(c) > least else 0 * c for c in a]


def written(name: str, value: Number, error: Number, values: dict[Symbol, Number]) -> Expr:
    """A simple fraction if one is within the error. Else a symbol, whose number goes into `values`."""
    if not is_complex(value):
        simple = Fraction(*map(int, mpfr(value).as_integer_ratio())).limit_denominator(LONGEST_DENOMINATOR)
        if abs(value - mpfr(simple)) <= error < _LUCK * min(abs(value), 1 / simple.denominator**2):
            return Rational(simple)
    values[Symbol(name)] = value
    return Symbol(name)


def pair_of(place: SeenPlace, values: dict[Symbol, Number]) -> tuple[Expr, Expr]:
    """The c and d of 1 - c y + d y^2, which is 0 there and at the conjugate."""
    size = abs(place.location)
    c = written("c", (2 / place.location).real, 2 * place.error / size**2, values)
    return c, written("d", size**-2, 2 * place.error / size**3, values)


def plain_frame(unit: Number) -> Frame:
    return Frame("Padé", unit)


def branch_frames(places: Sequence[SeenPlace], is_real: bool) -> Iterator[Frame]:
    """Those that open the nearest branch points, with and without a factor for the leading power."""
    branches = [place for place in places if not place.is_pole]
    if not branches:
        return
    first, values = branches[0], dict[Symbol, Number]()
    z, error, unit = first.location, first.error, abs(first.location)
    if is_real and is_complex(z):
        c, d = pair_of(first, values)
        base = under = 1 - c * Y + d * Y**2
    else:
        c, d = 1 / written("xc", z, error, values), sympy.S.Zero
        base = under = 1 - c * Y
        # A second one on the same cut would be opened by nothing.
        facing = (
            p for p in branches if (p.location / z).real < 0 and not (is_real and is_complex(p.location))
        )
        if (second := next(facing, None)) and abs(second.location) < _EQUALLY_NEAR * unit:
            other = 1 / written("xd", second.location, second.error, values)
            c, d, under = c + other, c * other, base * (1 - other * Y)
    if d == 0:
        argument, inverse, own_unit = 1 - sympy.sqrt(under), RISE * (2 - RISE) / c, mpfr(1)
    else:
        argument, own_unit = Y / (1 + sympy.sqrt(under)), unit
        inverse = RISE * (2 - c * RISE) / (1 - d * RISE**2)
    opened = Frame("conformal Padé", own_unit, argument, inverse=inverse, values=dict(values))
    yield opened
    if first.exponent is not None and not first.logarithms and first.exponent_error is not None:
        power = written("p", mpfr(first.exponent), first.exponent_error, values)
        errors = {"p": first.exponent_error, "xc": error * z / unit, "c": 2 * error / unit**2}
        doubts = {symbol: errors[symbol.name] for symbol in values if symbol.name in errors}
        yield Frame("factored Padé", unit, tail=base**power, values=values, doubts=doubts)
        if not (2 * power).is_Integer:
            yield replace(
                opened, name="factored conformal Padé", tail=base**power, values=values, doubts=doubts
            )
