"""An approximant with numbers for its constants: values, derivatives, singularities, expression."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeAlias

import gmpy2
import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..frozen import Table
from ..model.symbols import ORDER
from ..numerics import Number, horner, log10, precision, shift, to_float
from ..roots.complex_roots import complex_roots
from ..roots.isolation import integer_polynomial, real_roots
from ..series import arithmetic
from ..series.arithmetic import Coefficients, length_scale
from ..series.rings import REALS, UNDEFINED, Element, Ring, Values
from .forms import TOTAL, Form, monomial_coefficients

_LEAN_GAIN = 1500  # bits saved, below which a first try at less precision does not pay
_NEAR = 2.0**-16
_TERMS_TO_DIVERGE = 8  # fewer cannot show it
_KEPT_GROWTH = 0.55  # from one quarter of a sum to the next: 0.66 for n!, and 0.43 for a power of n
_RATIO_GROWTH = 1.4  # over the last three quarters of a sum: 2.3 for n!, 1.5 for its square root, else near 1


@dataclass(frozen=True)
class SingularPoint:
    location: mpfr | gmpy2.mpc
    kind: str  # "pole" or "branch point"
    designed: bool  # written into the form, as rho_c is, and not a product of the sum


@dataclass(frozen=True)
class ClosedForm:
    """`top` and `bottom` are P and Q of `Form`; `head` is the start of the series that it matches."""

    form: Form
    order: int
    values: Mapping[Symbol, Number]
    top: tuple[Number, ...]
    bottom: tuple[Number, ...]
    head: tuple[Number, ...]
    bits: int  # to which it is meant to be right
    working: int  # the bits that its numbers have

    @classmethod
    def of(
        cls,
        form: Form,
        order: int,
        values: Values,
        top: Coefficients,
        bottom: Coefficients,
        head: Coefficients,
        bits: int,
    ) -> "ClosedForm":
        """From numbers of the current precision."""
        polynomials = tuple(arithmetic.trimmed(top, 1)), tuple(bottom), tuple(head)
        values = Table({**values, ORDER: mpfr(order)})
        return cls(form, order, values, *polynomials, bits, gmpy2.get_context().precision)

    @cached_property
    def point(self) -> Number:
        with precision(self.working):
            return REALS.evaluate(self.form.point, self.values)

    @property
    def levels_off(self) -> bool:
        """Whether the sum's part dies away at infinity."""
        if self.form.adds_a_term_each_order:
            return self.form.limit() is not None
        return len(self.bottom) > len(self.top)

    @property
    def diverges(self) -> bool:
        """Whether the ratios of the A_n keep growing, so that the sum converges nowhere."""
        sizes = [(n, log10(c)) for n, c in enumerate(self.top) if c]
        if len(sizes) < _TERMS_TO_DIVERGE or not self.form.adds_a_term_each_order:
            return False
        marks = [sizes[(len(sizes) - 1) * k // 4] for k in range(1, 5)]
        early, middle, late = ((b - a) / (n - m) for (m, a), (n, b) in pairwise(marks))
        return late - middle > _KEPT_GROWTH * (middle - early) > 0 and late - early > math.log10(
            _RATIO_GROWTH
        )

    def optimal_order(self, x: Number) -> int:
        """That of the sum's smallest term at `x`. The next must be small too, as one may be so by chance."""
        with precision(self.working):
            argument, centre = (
                REALS.evaluate(e, {**self.values, self.form.variable: x})
                for e in (self.form.argument, self.form.centre)
            )
            terms = [(abs(c * (argument - centre) ** n), n) for n, c in enumerate(self.top) if c]
        if argument == centre or terms[-1] == min(terms):
            return self.order
        return min((max(a, b), n) for (a, n), (b, _) in pairwise(terms))[1] + self.form.first

    def taylor(
        self, x: Element, length: int, ring: Ring = REALS, convert: Callable[[Number], Element] | None = None
    ) -> Coefficients:
        """The Taylor coefficients about `x`. `convert` takes the stored numbers into another ring."""
        values, top, bottom = self.values, list(self.top), list(self.bottom)
        if convert:
            values = {symbol: convert(value) for symbol, value in values.items()}
            top, bottom = list(map(convert, top)), list(map(convert, bottom))
        inner, outer = self.form.evaluation_tapes
        g = inner.expand(ring, values, x, length)[0]
        w, rise = g[0] - ring.evaluate(self.form.centre, values), [ring.zero, *g[1:]]
        total = ring.polynomial_about(top, w, length)
        if len(bottom) > 1:
            below, total, above = ring.polynomial_about(bottom, w, length), [], total
            for n in range(length):
                total.append(arithmetic.next_quotient(above[n], below[: n + 1], total, ring.zero))
        if length > 1 and self.form.argument != self.form.variable:
            total = arithmetic.compose(total, rise, ring)
        if self.form.first:
            total = arithmetic.multiply(total, g, ring)
        return outer.expand(ring, values, x, length, [total])[0]

    def local_series(self, x: Number, length: int) -> Coefficients:
        """`taylor`, except that at the expansion point the matched coefficients are not recomputed."""
        if x != self.point:
            return self.taylor(x, length)
        return list(self.head[:length]) + (
            self.taylor(x, length)[len(self.head) :] if length > len(self.head) else []
        )

    @cached_property
    def scale(self) -> float:
        """The distance over which the series changes by its own size."""
        with precision(self.working):
            return length_scale(self.local_series(self.point, 9))

    def value(self, x: Number, derivative: int = 0) -> Number:
        """A derivative at `x`, with the precision raised until cancellation has cost no digits."""
        factor = math.factorial(derivative)
        with precision(self.working):
            offset = x - self.point
            if abs(offset) < _NEAR * self.scale:
                series = self.local_series(
                    self.point, derivative + 1 + (self.bits // 14 + 8 if offset else 0)
                )
                return shift(series, offset, derivative + 1)[derivative] * factor
        # The many bits that a long sum's fit may lose are seldom needed to evaluate it.
        lean = [self.bits + 96, self.bits + 160] if self.working > self.bits + _LEAN_GAIN else []
        previous = mpfr("inf")
        for bits in [*lean, self.working, *(self.working + 64 * 2**k for k in range(6))]:
            with precision(bits):
                current = self.taylor(x, derivative + 1)[derivative] * factor
                if current and abs(current - previous) <= abs(current) * mpfr(2) ** -self.bits:
                    break
            previous = current
        return current

    @cached_property
    def coefficients(self) -> Coefficients:
        """A_0, A_1, ... up to the last nonzero one."""
        with precision(self.working + 2 * len(self.top)):
            return monomial_coefficients(self.form, list(self.top), REALS, self.values)

    def expression(self, digits: int, exact: Mapping[Symbol, Expr] | None = None) -> Expr:
        """The closed form in SymPy, with enough digits in each number that `digits` survive the sum."""
        outer, sums = self.parts(digits, exact)
        totals = [sympy.Add(*terms) for terms in sums]
        return outer.xreplace({TOTAL: totals[0] / totals[1] if len(totals) > 1 else totals[0]})

    @cached_property
    def polynomials(self) -> list[Coefficients]:
        """The coefficients of its sum; for a quotient, of both sums."""
        with precision(self.working):
            centre = REALS.evaluate(self.form.centre, self.values)
            return [self.coefficients, *([shift(self.bottom, -centre)] if len(self.bottom) > 1 else [])]

    def parts(
        self, digits: int, exact: Mapping[Symbol, Expr] | None = None, most: int | None = None
    ) -> tuple[Expr, list[list[Expr]]]:
        """The form around TOTAL, and the terms of each sum, or the first `most` of them."""
        form, polynomials = self.form, self.polynomials
        with precision(self.working):
            centre = REALS.evaluate(form.centre, self.values)
            size = sum(abs(c * centre**n) for n, c in enumerate(polynomials[0]))
            digits += (
                max(0, int(gmpy2.log10(size / max(map(abs, self.top[:3])))))
                if size and any(self.top[:3])
                else 0
            )
        numbers = {s: to_float(v, digits) for s, v in self.values.items()} | {
            s: v for s, v in (exact or {}).items() if not v.is_Rational or v.q <= 100
        }
        numbers[ORDER] = sympy.Integer(self.order)
        g = form.argument.xreplace(numbers)
        sums = [
            list(islice((to_float(c, digits) * g**n for n, c in enumerate(poly) if c), most))
            for poly in polynomials
        ]
        return form.outer.xreplace(numbers), sums

    def singularities(self, *, real: bool = False, bits: int = 0) -> list[SingularPoint]:
        """Poles and branch points, nearest first. With `real`, only those on the real line."""
        found = []
        bits = bits or self.bits
        with precision(self.working):
            for coefficients, kind, in_w in self._singular_polynomials():
                if not any(coefficients[1:]):
                    continue
                if real:
                    roots = [root.approximate(bits) for root in real_roots(integer_polynomial(coefficients))]
                else:
                    roots = complex_roots(coefficients, bits)
                places = [x for root in roots for x in self._preimages(root, bits)] if in_w else roots
                found += [SingularPoint(x, kind, not in_w) for x in places if not real or isinstance(x, mpfr)]
            return sorted(found, key=lambda s: (float(abs(s.location - self.point)), -float(s.location.imag)))

    def _singular_polynomials(self) -> list[tuple[Coefficients, str, bool]]:
        """Polynomials, in w or else in x, whose zeros are singular."""
        found = [(list(self.bottom), "pole", True)]
        for base, exponent in self.form.singular_bases:
            power = REALS.evaluate(exponent, self.values)
            if power >= 0 and power.is_integer():
                continue
            kind = "pole" if power.is_integer() else "branch point"
            if not base.has(TOTAL):
                found.append((self._polynomial(base), kind, False))
                continue
            total = list(self.top)
            if self.form.first:
                centre = REALS.evaluate(self.form.centre, self.values)
                total = [centre * a + b for a, b in zip([*total, 0], [0, *total])]
            offset, slope = (REALS.evaluate(e, self.values) for e in (base.subs(TOTAL, 0), base.diff(TOTAL)))
            found.append(([slope * total[0] + offset, *(slope * c for c in total[1:])], kind, True))
        return found

    def _polynomial(self, expr: Expr) -> Coefficients:
        coefficients = sympy.Poly(expr, self.form.variable, domain="EX").all_coeffs()[::-1]
        return [REALS.evaluate(c, self.values) for c in coefficients]

    def _preimages(self, w: mpfr | gmpy2.mpc, bits: int) -> list[mpfr | gmpy2.mpc]:
        """The x at which the argument has risen by `w`."""
        form, x = self.form, self.form.variable
        centre = REALS.evaluate(form.centre, self.values)
        if form.slope is not None:
            return [self.point + w / REALS.evaluate(form.slope, self.values)]
        if form.rate is not None:
            ratio = 1 + w / centre
            if not ratio:
                return []
            logarithm = gmpy2.log(ratio if not isinstance(ratio, mpfr) or ratio > 0 else gmpy2.mpc(ratio))
            return [self.point + logarithm / REALS.evaluate(form.rate, self.values)]
        if not form.argument.is_rational_function(x):
            return self._real_preimage(w + centre) if isinstance(w, mpfr) else []
        top, bottom = (self._polynomial(part) for part in sympy.together(form.argument).as_numer_denom())
        size = max(len(top), len(bottom))
        p = [a - (w + centre) * b for a, b in zip(top + [0] * size, bottom + [0] * size)][:size]
        if isinstance(w, mpfr):
            return complex_roots(p, bits)
        # p times its conjugate is real; half of its roots are p's.
        square = arithmetic.multiply(p + [0 * w] * size, [c.conjugate() for c in p] + [0 * w] * size, REALS)
        roots = complex_roots([c.real for c in square], bits)
        return sorted(roots, key=lambda z: abs(shift(p, z, 1)[0]))[: len(roots) // 2]

    def _real_preimage(self, target: Number) -> list[Number]:
        """The first x past the expansion point at which a transcendental argument takes a value."""

        def above(x: Number) -> bool:
            return bool(REALS.evaluate(self.form.argument, {**self.values, self.form.variable: x}) > target)

        low = self.point
        try:
            start = above(low)
            for high in (self.point + mpfr(1.25) ** k for k in range(-60, 100)):
                if above(high) != start:
                    for _ in range(self.bits):
                        middle = (low + high) / 2
                        low, high = (middle, high) if above(middle) == start else (low, middle)
                    return [low]
                low = high
        except UNDEFINED:
            pass
        return []

    def shifts_its_exponent(self, unknowns: list[Symbol]) -> bool:
        """Whether the sum has a zero at the xc of a factor (1 - x/xc)^p whose p is being predicted.

        Such a root mimics a true one, with an exponent that is off by a whole number.
        """
        exponents = [exponent for base, exponent in self.form.singular_bases if not base.has(TOTAL)]
        if self.form.slope != 1 or not any(exponent.has(*unknowns) for exponent in exponents):
            return False
        with precision(self.working):
            for w in (s.location - self.point for s in self.singularities(real=True) if s.designed):
                value, slope = shift(self.top, w, 2)
                size = horner(list(map(abs, self.top)), abs(w))
                if 10 * abs(value) < max(min(abs(w * slope), size), size * 1e-10):
                    return True
        return False

    @cached_property
    def _stray_singularities(self) -> list[complex]:
        return [
            complex(s.location) - float(self.point) for s in self.singularities(bits=30) if not s.designed
        ]

    def passes_a_singularity(self, x: Number) -> bool:
        """Whether the way to `x` leads close by one. Beyond it, the sum may follow another sheet."""
        reach = float(x - self.point)
        return any(
            0 < z.real / reach < 1 and abs(z.imag) < 0.35 * abs(z.real)
            for z in self._stray_singularities
            if reach
        )

    def on_domain(self) -> list[SingularPoint]:
        """The sum's singularities from the expansion point to infinity, or to a designed one."""
        ahead = [s for s in self.singularities(real=True, bits=30) if s.location > self.point]
        return ahead[: next((i for i, s in enumerate(ahead) if s.designed), len(ahead))]


Forms: TypeAlias = Mapping[str, ClosedForm]  # by function
