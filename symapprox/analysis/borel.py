"""Borel summation: g(y) is the integral of exp(-u) u^b B(y u^s) over u > 0.

B has the coefficients a_n/Gamma(s n + 1 + b). It converges near 0, and a quotient in one of the frames
carries it to infinity. The integral is the trapezoid rule after a double-exponential change of variable, on a
ray that leans off the axis, past any singularity there. The two sides then give conjugate values. Their mean
is the principal value, and half their difference is what the series leaves open.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import gmpy2
from gmpy2 import mpc, mpfr, mpq
from sympy import Symbol

from ..numerics import Number, is_complex, log10
from .far_frames import far_frames
from .far_law import PowerLaw, number_of
from .frames import branch_frames, plain_frame
from .method import Method, SumReading
from .portrait import transformed
from .quotients import Quotients, Ratio, TwoPointQuotients, has_more
from .survey import SeenPlace

_LEAN, _LEAST_LEAN = 0.4, 0.03  # radians; the step of the rule is in proportion
_LEVEL = 16  # points within this factor of one another share their nodes
_MOST_NODES = 20_000


@dataclass(frozen=True, eq=False)
class BorelSum(Method[Ratio]):
    """`inner` approximates B, which is singular at `places`, the nearest at about `radius`."""

    inner: Quotients
    growth: Fraction
    shift: Fraction
    places: Sequence[SeenPlace]
    radius: Number

    @property
    def name(self) -> str:
        return self.inner.name.replace("Padé", "Borel-Padé")

    @cached_property
    def count(self) -> int:
        return self.inner.count

    def members(self, lengths: Sequence[int]) -> list[tuple[int, Ratio]]:
        return self.inner.members(lengths)

    def amplitude(self, member: Ratio, unknown: Symbol) -> Number:
        return self.inner.amplitude(member, unknown)

    def briefly(self, terms: Sequence[Number], law: PowerLaw | None) -> Self:
        inner = self.inner.briefly(transformed(terms, self.growth, mpq(self.shift)), law)
        return replace(super().briefly(terms, law), inner=inner)

    @cached_property
    def _rules(self) -> dict[tuple[int, int, int], "_Rule"]:
        return {}

    def value(self, member: Ratio, y: Number) -> SumReading:
        if y == 0:
            return SumReading(self.terms[0], 0)
        level = max(0, math.ceil(log10(self.radius / y) / self.growth / math.log10(_LEVEL)))
        sides = []
        for side in (1, -1) if is_complex(self.terms[0]) else (1,):
            key = (1 if y > 0 else -1, side, level)
            if key not in self._rules:
                self._rules[key] = _Rule(self, *key)
            sides.append(self._rules[key].integral(member, abs(y)))
        (above, blur), (below, _) = [*sides, (sides[0][0].conjugate(), 0)][:2]
        mean = (above + below) / 2
        return SumReading(mean if sides[1:] else mean.real, abs(above - below) / 2 + blur)


class _Rule:
    """Nodes in t = |y|^(1/s) u, where B is the same for every y, so that its values are kept."""

    def __init__(self, method: BorelSum, sign: int, side: int, level: int) -> None:
        self.method, self.sign, self.s = method, sign, mpfr(mpq(method.growth))
        # The ray stays on the near side of every singularity that is off the axis.
        off_axis = (p.location * sign for p in method.places if abs(p.location.imag) > p.error)
        room = min((abs(float(gmpy2.phase(z))) / 2 for z in off_axis), default=math.inf)
        lean = min(_LEAN, max(_LEAST_LEAN, min(room, _LEAN * 2)) / float(self.s))
        self.reach = method.digits * math.log(10)
        self.step = 2 * math.pi * lean / self.reach
        self.first = -math.ceil(math.log(self.reach / (1 + method.shift)) / self.step)
        self.scale = method.radius ** (1 / self.s) / _LEVEL**level * gmpy2.exp(mpc(0, side * lean))
        self.nodes: list[tuple[Number, Number, Number]] = []  # t, its weight, and w there
        self.values: dict[int, list[Number]] = {}
        self.last: tuple[Number, list[Number]] = (0, [])

    def _weights(self, y: Number) -> list[Number]:
        if self.last[0] != y:
            unit, power = y ** (1 / self.s), 1 + mpq(self.method.shift)
            # B may grow like a power, which the exponential must outweigh too.
            law = self.method.law
            end = 2 * self.reach + (4 * max(0, float(law.powers[0]) * self.s) if law else 0)
            while not self.nodes or self.nodes[-1][0].real < end * unit:
                if len(self.nodes) > _MOST_NODES:
                    raise OverflowError("the point is too far out")
                v = (self.first + len(self.nodes)) * mpfr(self.step)
                t = self.scale * gmpy2.exp(v - gmpy2.exp(-v))
                tail, w = self.method.inner.frame.at(self.sign * t**self.s)
                self.nodes.append((t, tail * t**power * (1 + gmpy2.exp(-v)) * self.step, w))
            factor = unit**-power
            used = (node for node in self.nodes if node[0].real < end * unit)
            self.last = y, [factor * weight * gmpy2.exp(-t / unit) for t, weight, _ in used]
        return self.last[1]

    def integral(self, member: Ratio, y: Number) -> tuple[Number, Number]:
        """With its error. Every other node alone gives half the digits."""
        weights, values = self._weights(y), self.values.setdefault(id(member), [])
        values += (member.at(w) for _, _, w in self.nodes[len(values) : len(weights)])
        parts = [weight * value for weight, value in zip(weights, values)]
        even, odd, size = sum(parts[::2]), sum(parts[1::2]), sum(map(abs, parts))
        blur = size and size * (abs(even - odd) / size) ** 1.8
        return even + odd, blur + 10 * (abs(parts[0]) + abs(parts[-1]))


def borel_sums(
    terms: Sequence[Number], law: PowerLaw | None, digits: int, growth: Fraction, places: Sequence[SeenPlace]
) -> Iterator[BorelSum]:
    """The shift b adds to the exponent of B's singularity, which it makes a pole or a square root."""

    def radius(b: Sequence[Number]) -> Number:
        present = [(n, c) for n, c in enumerate(b) if c != 0]
        (m, first), (n, last) = present[0], present[-1]
        return abs(places[0].location) if places else abs(first / last) ** (mpfr(1) / max(1, n - m))

    def summed(inner: Quotients, shift: Fraction) -> BorelSum:
        return BorelSum(terms, inner.law, digits, False, inner, growth, shift, places, radius(inner.terms))

    is_real = not any(map(is_complex, terms))
    shift = _shift_to(places, Fraction(0))
    b = transformed(terms, growth, mpq(shift))
    yield summed(Quotients(b, None, digits, False, plain_frame(radius(b))), shift)
    shift = _shift_to(places, Fraction(1, 2))
    b, opened = transformed(terms, growth, mpq(shift)), [replace(place, exponent=None) for place in places]
    for frame in branch_frames(opened, is_real):
        yield summed(Quotients(b, None, digits, False, frame), shift)
    if law is None:
        return
    # A term y^p of g is one of B divided by Gamma(s p + 1 + b), which must have no pole to hide it.
    shift += max(0, math.ceil(-float(growth * law.powers[-1]) - shift - 0.5))
    b = transformed(terms, growth, mpq(shift))
    weights = [1 / gmpy2.gamma(mpq(growth) * number_of(power, {}) + 1 + mpq(shift)) for power in law.powers]
    for far in far_frames(law, opened, radius(b), is_real):
        for is_whole in {False, has_more(law)}:
            yield summed(TwoPointQuotients(b, law, digits, False, far.frame, far, weights, is_whole), shift)


def _shift_to(places: Sequence[SeenPlace], fraction: Fraction) -> Fraction:
    """The least one after which the nearest exponent ends in that fraction; 0 if that is not known."""
    if not places or places[0].exponent is None or places[0].exponent_error is None:
        return Fraction(0)
    exact = Fraction(places[0].exponent)
    simple = (exact.limit_denominator(10**k // 2 + 1) for k in range(16))
    exponent = next((p for p in simple if abs(p - exact) <= places[0].exponent_error), exact)
    if not fraction and exponent > -Fraction(1, 2):  # only a negative one can become a pole
        return Fraction(0)
    shift = (fraction - exponent) % 1
    return shift - (shift > Fraction(1, 2))
