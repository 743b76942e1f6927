"""The derived far field as numbers, at the end of a march."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from ..far_field.far_field import FarField
from ..far_field.modes import Mode, corrections, derive_once
from ..numerics import Number
from ..series.rings import REALS, UNDEFINED, Values

_ASYMPTOTIC = 3  # decay lengths from the origin, before which a series in 1/x says nothing
_CORRECTION = 2  # a series that changes the decay rate by this factor is no small correction yet


@dataclass(frozen=True)
class Tail:
    """exp(curvature x^2/2 + rate x) x^power times a series in 1/x."""

    mode: Mode
    curvature: Number
    rate: Number
    power: Number
    series: tuple[Number, ...]

    def phase(self, x: Number) -> Number:
        return (self.curvature * x / 2 + self.rate) * x

    def decades(self, start: Number, x: Number) -> float:
        """By how many powers of ten its exponential falls from `start` to `x`."""
        return float(self.phase(start) - self.phase(x)) / math.log(10)

    def _factors(self, x: Number, count: int) -> list[Number]:
        terms = {-n: c for n, c in enumerate(self.series)}
        factors = []
        for _ in range(count):
            factors.append(sum(c * x**k for k, c in terms.items()) if any(terms) else terms[0])
            terms = derive_once(terms, self.curvature, self.rate, self.power)
        return factors

    def ratios(self, x: Number, count: int) -> list[Number]:
        """Its derivatives at `x`, divided by its value."""
        factors = self._factors(x, count)
        return [factor / factors[0] for factor in factors]

    def value(self, x: Number, values: Values | None = None) -> Number:
        """Its value. The exponential is sensitive to the constants, so newer `values` may be given."""
        phase, power = self.phase(x), self.power
        if values is not None:
            curvature, rate, power = (REALS.evaluate(e, values) for e in self.mode)
            phase = (curvature * x / 2 + rate) * x
        return REALS.function("exp", phase) * (x**power if power else 1) * self._factors(x, 1)[0]


def slowest_tail(
    far: FarField, modes: Sequence[Mode], values: Values, x: Number, most_terms: int
) -> Tail | None:
    """The slowest decaying of `modes` for these constants; None if it does not yet describe `x`."""
    tails = []
    for mode in modes:
        try:
            curvature, rate, power = (REALS.evaluate(e, values) for e in mode)
            tails.append(Tail(mode, curvature, rate, power, (REALS.one,)))
        except UNDEFINED:  # a complex rate
            return None
    decaying = [tail for tail in tails if (tail.curvature, tail.rate) < (0, 0)]
    tail = max(decaying, key=lambda tail: (tail.curvature, tail.rate), default=None)
    if tail is None or far.linearisation is None or far.linearisation.is_autonomous():
        return tail
    slope = tail.curvature * x + tail.rate
    if x <= 0 or slope * x > -_ASYMPTOTIC:
        return None
    # An asymptotic series is best cut near its smallest term.
    count = min(most_terms, int(-1.4 * tail.phase(x))) if tail.phase(x) < -1 else 1
    assert far.linearisation.operator is not None
    series = islice(corrections(far.linearisation.operator, tail.mode, REALS, values), count)
    tail = replace(tail, series=tuple(series))
    return tail if 1 / _CORRECTION < tail.ratios(x, 2)[1] / slope < _CORRECTION else None
