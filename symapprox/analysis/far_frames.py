"""Frames in which the far field is a series in whole powers of 1/w.

The k-th root of 1 + y/L is such a variable for powers that differ by 1/k, and opens a branch point at -L. For
a conjugate pair of branch points, Euler's substitution does both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from gmpy2 import mpfr
from sympy import Expr, Rational, Symbol

from ..approximants.forms import RISE
from ..numerics import Number, is_complex, short_decimal
from ..series import arithmetic
from ..series.rings import REALS
from ..series.tape import Tape
from .far_law import PowerLaw, number_of
from .frames import Frame, Y, pair_of, written
from .survey import SeenPlace

_SMALL = Symbol("<1/w>")
_FINEST_ROOT = 6  # that a leading power alone suggests


@dataclass(frozen=True)
class FarFrame:
    """Far out, y is w^root `y_part`, the tail is a power of w times `tail_part`, and h goes like w^growth.

    Both parts are functions of 1/w. The root is whole unless the law has a single term.
    """

    frame: Frame
    root: Rational
    growth: int
    y_part: Expr
    tail_part: Expr

    def index(self, law: PowerLaw, i: int) -> int:
        """Of the power of w, counted down from the first, at which a term of the law begins."""
        return int(self.root * (law.powers[0] - law.powers[i]))

    def columns(self, law: PowerLaw) -> list[list[Number]]:
        """Each term of the law, with amplitude 1, as h/w^growth in powers of 1/w."""
        count = self.index(law, -1) + 1
        y, tail = Tape([self.y_part, self.tail_part], _SMALL).expand(
            REALS, self.frame.values, REALS.zero, count
        )
        own = (
            arithmetic.divide(arithmetic.power(y, number_of(p, {}), REALS), tail, REALS) for p in law.powers
        )
        return [([REALS.zero] * self.index(law, i) + terms)[:count] for i, terms in enumerate(own)]


def far_frames(law: PowerLaw, places: Sequence[SeenPlace], unit: Number, is_real: bool) -> Iterator[FarFrame]:
    branches = [place for place in places if not place.is_pole]
    yield from _in_roots(
        law, next((p for p in branches if not is_complex(p.location) and p.location < 0), None), unit
    )
    if is_real and law.steps == 1 and branches and is_complex(branches[0].location):
        yield _around_a_pair(law, branches[0])


def _in_roots(law: PowerLaw, behind: SeenPlace | None, unit: Number) -> Iterator[FarFrame]:
    """The root that the law needs, and those that its further terms or a branch point may."""
    values: dict[Symbol, Number] = {}
    length = (
        written("L", -behind.location, behind.error, values)
        if behind
        else Rational(short_decimal(mpfr(unit), 1))
    )
    lead, roots = law.powers[0], {law.steps, 2 * law.steps if law.steps % 2 else law.steps}
    if lead.is_Rational and lead.q <= _FINEST_ROOT and lead.q % law.steps == 0:
        # Powers that step by twice the first are common: 1/3, -1/3, -1 in strong coupling.
        roots |= {lead.q, *[Rational(lead.q, 2)] * (len(law.powers) == 1 and lead.q > 2)}
    for root in map(Rational, sorted(roots)):
        growth, base = _nearest(lead * root), 1 + Y / length
        frame = Frame(
            "two-point Padé",
            REALS.evaluate(length, values),
            tail=base ** (lead - growth / root),
            values=values,
        )
        if root > 1:
            frame = replace(
                frame,
                name=f"two-point Padé in a power {1 / root}",
                unit=mpfr(1),
                argument=base ** (1 / root) - 1,
                inverse=length * ((1 + RISE) ** root - 1),
            )
        y_part = length * ((1 + _SMALL) ** root - _SMALL**root) if root.is_Integer else length
        yield FarFrame(frame, root, growth, y_part, (1 + _SMALL) ** (lead * root - growth))


def _around_a_pair(law: PowerLaw, place: SeenPlace) -> FarFrame:
    values: dict[Symbol, Number] = {}
    (c, d), growth = pair_of(place, values), _nearest(law.powers[0])
    under, slope, rest = 1 - c * Y + d * Y**2, sympy.sqrt(d), law.powers[0] - growth
    inverse = RISE * (RISE + 2) / (2 * slope * (1 + RISE) - c)
    argument = sympy.sqrt(under) + slope * Y - 1
    frame = Frame("two-point conformal Padé", mpfr(1), argument, under ** (rest / 2), inverse, values)
    y_part = (1 + 2 * _SMALL) / (2 * slope * (1 + _SMALL) - c * _SMALL)
    return FarFrame(frame, sympy.S.One, growth, y_part, (1 + _SMALL - slope * y_part) ** rest)


def _nearest(power: Expr) -> int:
    return int(sympy.floor(power + sympy.S.Half))
