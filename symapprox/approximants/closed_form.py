"""An approximant with numbers for its constants: values, derivatives, singularities, expression."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import gmpy2
import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..frozen import Table
from ..model.symbols import ORDER, SUM
from ..numerics import Number, horner, log10, precision, shift
from ..roots.complex_roots import complex_roots
from ..roots.isolation import integer_polynomial, real_roots
from ..series import arithmetic
from ..series.arithmetic import Coefficients, length_scale
from ..series.rings import REALS, UNDEFINED, Element, Ring, Values
from .exact_form import ExactForm, hidden_singularities
from .forms import RISE, TOTAL, Fitted, Form, SumForm, monomial_coefficients
from .quotient import CompactForm

_LEAN_GAIN = 1500  # bits saved, below which a first try at less precision does not pay
_TOLERATED_LOSS = 3  # digits; the A_n themselves are worth that much, being what the method derives
_DEPTH = 8  # times the bits; past the highest root that a form takes
_ROUGH_BITS = 30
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
class Figures:
    """A closed form's numbers as decimals. A coefficient that is tied to the others has none."""

    constants: Mapping[Symbol, str]
    sums: tuple[tuple[str, ...], ...]
    is_centred: bool  # the sums are in powers of g(x0) - g, and not of their argument g itself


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
    further: tuple[tuple[Number, ...], ...] = ()  # the coefficients of the form's further sums
    figures: Figures | None = None  # if it has been rounded, its numbers are exactly these

    @classmethod
    def of(
        cls, form: Form, order: int, values: Values, fitted: Fitted, head: Coefficients, bits: int
    ) -> "ClosedForm":
        """From numbers of the current precision."""
        top, bottom, *further = fitted
        polynomials = (
            tuple(arithmetic.trimmed(top, max(len(form.sums[:1]), form.tied))),
            tuple(bottom),
            tuple(head),
        )
        values, working = Table({**values, ORDER: mpfr(order)}), gmpy2.get_context().precision
        return cls(form, order, values, *polynomials, bits, working, tuple(map(tuple, further)))

    @cached_property
    def point(self) -> Number:
        with precision(self.working):
            return REALS.evaluate(self.form.point, self.values)

    @property
    def levels_off(self) -> bool:
        """Whether the sum's part dies away at infinity."""
        if self.form.adds_a_term_each_order:
            return self.form.limit() is not None
        return len(self.bottom) > len(self.top) and self.form.outer.diff(TOTAL) == 1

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
        values, polynomials = self.values, list(map(list, (self.top, self.bottom, *self.further)))
        if convert:
            values = {symbol: convert(value) for symbol, value in values.items()}
            polynomials = [list(map(convert, own)) for own in polynomials]
        (top, bottom, *further), (inner, outer) = polynomials, self.form.evaluation_tapes
        g, *arguments = inner.expand(ring, values, x, length)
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
        others = (
            arithmetic.compose(ring.polynomial_about(own, h[0], length), [ring.zero, *h[1:]], ring)
            for own, h in zip(further, arguments)
        )
        return outer.expand(ring, values, x, length, [total, *others])[0]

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
        if isinstance(self.form, CompactForm) and not self.form.is_smooth:
            return float(self.form.length)
        with precision(self.working):
            return length_scale(self.local_series(self.point, 9))

    def value(self, x: Number, derivative: int = 0) -> Number:
        """A derivative at `x`, with the precision raised until cancellation has cost no digits."""
        factor = math.factorial(derivative)
        with precision(self.working):
            offset = x - self.point
            if not offset and derivative and not self.form.is_smooth:
                return self._limit_at_the_point(derivative)
            if abs(offset) < _NEAR * self.scale and self.form.is_smooth:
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

    def _limit_at_the_point(self, derivative: int) -> Number:
        """Beside a branch point, from so near that any root of the distance is negligible."""
        with precision(_DEPTH * (derivative + 2) * self.working):
            step, factor = self.scale * mpfr(2) ** (-_DEPTH * self.bits // 2), math.factorial(derivative)
            near, nearer = (self.taylor(self.point + h, derivative + 1)[-1] for h in (step, step**2))
            if abs(nearer) > 2 * abs(near) + mpfr(2) ** -self.bits:
                raise ZeroDivisionError("this derivative is infinite at the expansion point")
            return nearer * factor

    @cached_property
    def coefficients(self) -> Coefficients:
        """A_0, A_1, ... up to the last nonzero one."""
        with precision(self.working + 2 * len(self.top)):
            return monomial_coefficients(self.form, list(self.top), REALS, self.values)

    @cached_property
    def polynomials(self) -> list[Coefficients]:
        """The coefficients of each of the form's `sums`, in powers of its argument."""
        with precision(self.working):
            centre = REALS.evaluate(self.form.centre, self.values)
            below = [shift(self.bottom, -centre)] if self.form.has_denominator else []
        return [self.coefficients, *below, *map(list, self.further)][: len(self.form.sums)]

    @cached_property
    def _cancellation(self) -> tuple[float, float]:
        """Decades by which the sum's terms outgrow its start: in powers of g at the expansion point, and in
        powers of g(x0) - g where g is zero."""
        with precision(self.working):
            centre, start = REALS.evaluate(self.form.centre, self.values), max(map(abs, [0, *self.top[:3]]))
            if not (centre and start):
                return 0.0, 0.0
            sizes = (horner(list(map(abs, own)), abs(centre)) for own in (self.coefficients, self.top))
            plain, centred = (max(0.0, log10(size / start)) for size in sizes)
        return plain, centred if self.form.rate is not None else 0.0

    @property
    def is_centred(self) -> bool:
        """Whether it is printed in powers of g(x0) - g, as it is where those of g would cost many digits."""
        plain, centred = self._cancellation
        return plain > centred + _TOLERATED_LOSS

    @property
    def digits_lost(self) -> int:
        """To cancellation in the printed sum."""
        return int(self._cancellation[self.is_centred])

    @property
    def printed_polynomials(self) -> list[Coefficients]:
        if not self.is_centred:
            return self.polynomials
        with precision(self.working):
            both = (self.top, self.bottom)[: len(self.form.sums)]
            return [[c * (-1) ** n for n, c in enumerate(own)] for own in both]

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
            found += self._zeros_of_further_sums(real, bits)
            if isinstance(self.form, ExactForm) and not real:  # it has been seen to have none on the domain
                hidden = hidden_singularities(self.form.expr, self.form.variable, bits)
                found += [SingularPoint(x, kind, True) for x, kind in hidden]
            return sorted(found, key=lambda s: (float(abs(s.location - self.point)), -float(s.location.imag)))

    def _zeros_of_further_sums(self, real: bool, bits: int) -> list[SingularPoint]:
        """Those in a denominator."""
        found = []
        for each, coefficients in zip(self.form.further, self.further):
            if (each.symbol, -1) in (power.args for power in self.form.outer.atoms(sympy.Pow)):
                alone = SumForm(1 / SUM(each.argument), self.form.variable, self.form.point)
                top = shift(coefficients, REALS.evaluate(alone.centre, self.values))
                inverse = replace(self, form=alone, top=tuple(top), further=())
                found += inverse.singularities(real=real, bits=bits)
        return found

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
        if form.inverse is not None:
            return self._undone(w)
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

    def _undone(self, w: mpfr | gmpy2.mpc) -> list[mpfr | gmpy2.mpc]:
        """By the form's own inverse; none if that leads to another sheet of the argument."""
        form = self.form
        with suppress(*UNDEFINED):
            x = gmpy2.mpc(REALS.evaluate(form.inverse, {**self.values, RISE: gmpy2.mpc(w)}))
            back = REALS.evaluate(form.argument, {**self.values, form.variable: x})
            if gmpy2.is_finite(x) and abs(back - w) <= _NEAR * abs(w):
                return [x if x.imag else x.real]
        return []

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

    def rough_poles(self) -> list[complex]:
        """The roots of Q, as offsets from the expansion point."""
        with precision(self.working):
            roots = complex_roots(list(self.bottom), _ROUGH_BITS)
            return [complex(x - self.point) for root in roots for x in self._preimages(root, _ROUGH_BITS)]

    @cached_property
    def _stray_singularities(self) -> list[complex]:
        return [
            complex(s.location) - float(self.point)
            for s in self.singularities(bits=_ROUGH_BITS)
            if not s.designed
        ]

    def passes_a_singularity(self, x: Number) -> bool:
        """Whether the way to `x` leads close by one. Beyond it, the sum may follow another sheet."""
        reach = float(x - self.point)
        return any(
            0 < z.real / reach < 1 and abs(z.imag) < 0.35 * abs(z.real)
            for z in self._stray_singularities
            if reach
        )

    @cached_property
    def reach(self) -> float:
        """The distance to a singular point that is written into the form, and so ends its domain."""
        if not any(base.has(self.form.variable) for base, _ in self.form.singular_bases):
            return math.inf
        ends = (s.location - self.point for s in self.singularities(real=True, bits=60) if s.designed)
        return float(min((each for each in ends if each > 0), default=math.inf))

    def on_domain(self) -> list[SingularPoint]:
        """The sum's singularities from the expansion point to infinity, or to a designed one."""
        ahead = [s for s in self.singularities(real=True, bits=_ROUGH_BITS) if s.location > self.point]
        return ahead[: next((i for i, s in enumerate(ahead) if s.designed), len(ahead))]


Forms: TypeAlias = Mapping[str, ClosedForm]  # by function
