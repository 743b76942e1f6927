"""Whether a series is convergent, entire or divergent, and where it or its Borel transform is singular.

If the coefficients grow like n!^s, then those of the transform, a_n / Gamma(s n + 1), have a finite radius of
convergence. A fit proposes values of s, and the one whose transform shows the sharpest singularity is taken.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import gmpy2
from gmpy2 import mpfr, mpq

from ..numerics import Number
from .growth import Growth, growth_of
from .survey import FamilySurvey, SeenPlace

_SURE = 1e-3  # the relative error of a singularity that no wrong s shows
_ROUGH = 0.02  # past this, it may be made of a few terms that happen to be in line
_MISLED = 0.7  # the most by which cancelling terms have been seen to move a fitted s, past its own doubt
_CLEAR = 0.2  # an s that is believed with no singularity to confirm it; exp(sqrt(n)) mimics a smaller one
_MOST_TRIED, _QUICK_TERMS = 3, 40


@dataclass(frozen=True)
class Portrait:
    """`growth` is s, and `places` are of the transform if that is not 0. With none, s is only fitted."""

    growth: Fraction
    places: tuple[SeenPlace, ...] = ()
    measured: Growth | None = None

    @property
    def own_places(self) -> tuple[SeenPlace, ...]:
        return () if self.growth else self.places


def transformed(a: Sequence[Number], growth: Fraction, shift: Number = 0) -> list[Number]:
    """Those of the Borel transform, a_n / Gamma(s n + 1 + shift); for s < 0, of the inverse one."""
    s = mpfr(mpq(abs(growth)))
    factors = (gmpy2.gamma(s * n + 1 + shift) for n in range(len(a)))
    return [c / factor if growth > 0 else c * factor for c, factor in zip(a, factors)]


def portrait_of(a: Sequence[Number]) -> Portrait:
    """At the current precision, of a series with no gaps."""
    measured, found = growth_of(a), []

    def places_of(terms: Sequence[Number], growth: Fraction) -> tuple[SeenPlace, ...]:
        falls = not growth and measured is not None and measured.power + measured.doubt < -_CLEAR
        return tuple(FamilySurvey(transformed(terms, growth)).places(may_be_hidden=falls))

    for growth in _worth_trying(measured):
        # An unlikely one must first show something in the early terms, which cost far less.
        is_likely = measured is None or growth == measured.candidates[0] or len(a) <= _QUICK_TERMS
        if (is_likely or places_of(a[:_QUICK_TERMS], growth)) and (places := places_of(a, growth)):
            found.append(Portrait(growth, places, measured))
            if _blur(found[-1]) < _SURE:
                break
    if measured and abs(measured.power) - 2 * measured.doubt > _CLEAR:
        # A rough singularity does not outweigh a clear growth.
        found = [each for each in found if each.growth * measured.power > 0 or _blur(each) < _ROUGH]
        return min(found, key=_blur, default=Portrait(measured.candidates[0], (), measured))
    return min(found, key=_blur, default=Portrait(Fraction(0), (), measured))


def _worth_trying(measured: Growth | None) -> list[Fraction]:
    """Terms that fall fast may still hide a far singularity, so 0 is tried for those too."""
    if measured is None:
        return [Fraction(0)]
    nearest = Fraction(round(measured.power))
    first = [Fraction(0)] * (measured.power - measured.doubt < _MISLED)
    first += [nearest] * (abs(nearest - measured.power) < _MISLED / 2 + measured.doubt)
    return list(dict.fromkeys([*first, *measured.candidates, nearest]))[:_MOST_TRIED]


def _blur(portrait: Portrait) -> Number:
    return portrait.places[0].error / abs(portrait.places[0].location)
