"""The first term of a tail that is a damped cosine.

A rational function needs a number or two for each zero that it has to follow. With that cosine written
out, it only has to follow the later terms, which fade sooner.
"""

import math
from dataclasses import dataclass

import gmpy2
import numpy as np
import sympy
from sympy import Expr

from ..ends.sums import Strand
from ..model.symbols import fresh_symbol
from ..numerics import Number
from ..series.rings import REALS, Values
from .ends import FarLaw
from .samples import Samples

_FASTER = 1.2  # times its rate, that the later terms must fade at for its two numbers to pay
_SAME_MODE = 1e-6  # a marched rate this near the derived one is that one, and no other mode's
_TO_A_PERIOD = 12  # samples; the later terms are its second and third harmonics
_MOST_PERIODS = 100  # that are sampled so closely


@dataclass(frozen=True)
class Wave:
    term: Expr
    values: Values  # of its amplitude and its shift
    rest: FarLaw


def leading_wave(law: FarLaw, samples: Samples, point: Expr, values: Values) -> Wave | None:
    """From the expansion that the march landed on. None unless that begins with a plain damped cosine."""
    reference, x = samples.reference, samples.reference.variable
    is_plain = not any(part.diff(x).has(x) for part in (law.phase, law.angle))
    if law.angle == 0 or not reference.newer.strands or not is_plain:
        return None
    own = reference.newer.strands[list(reference.states).index(samples.function)]
    strands = sorted(
        (strand for strand in own if strand.phase), key=lambda s: (-_rate(s).real, -_rate(s).imag)
    )
    rate, frequency = (REALS.evaluate(part.diff(x), values) for part in (law.phase, law.angle))
    if not strands[1:] or [term[:2] for term in strands[0].terms] != [(0, 0)] or not rate:
        return None
    ratio = round(float(_rate(strands[2]).real / rate), 1) if strands[2:] else 2
    if ratio < _FASTER or abs(_rate(strands[0]) / gmpy2.mpc(rate, abs(frequency)) - 1) > _SAME_MODE:
        return None
    _sample_closely(samples, float(ratio * rate), float(abs(frequency)))
    start = strands[0].terms[0][2] * gmpy2.exp(_rate(strands[0]) * reference.start)
    size, shift = (fresh_symbol(f"{letter}_{samples.function}", {*values, x}) for letter in ("R", "phi"))
    angle = law.angle.diff(x) * (x - point) * (1 if frequency > 0 else -1)
    return Wave(
        size * sympy.exp(law.phase.diff(x) * (x - point)) * sympy.cos(angle + shift),
        {size: 2 * abs(start), shift: gmpy2.phase(start)},
        FarLaw(law.state, sympy.Rational(str(ratio)) * law.phase, sympy.S.Zero),
    )


def _rate(strand: Strand) -> Number:
    return gmpy2.mpc(strand.phase[0][1])


def _sample_closely(samples: Samples, rate: float, frequency: float) -> None:
    """As far as the later terms can matter. Past the end of the march the points were far apart."""
    period = 2 * math.pi / frequency
    reach = min((samples.digits + 2) * math.log(10) / -rate, _MOST_PERIODS * period)
    samples.add(
        np.arange(float(samples.reference.newer.end - samples.reference.start), reach, period / _TO_A_PERIOD)
    )
