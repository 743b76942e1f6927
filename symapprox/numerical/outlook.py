"""What lies beyond the end of a march, as far as the equations show it on the state at infinity.

A term that is small so far may grow, switch on, or never die away. So the state is put into the equations
at ever greater distances. What it leaves over, divided by how stiffly the equations resist a change, is
about how far the solution is pushed off the state there. That push has to fade.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..estimates import SAFETY, Estimate
from ..far_field.background import on_states
from ..model.symbols import jet, slope_of
from ..numerics import Number, is_finite, precision
from ..series.rings import REALS, UNDEFINED
from .readings import Reading, as_readings
from .shooting import Shooter
from .stage import Stage

_SEEN = [0.87**k for k in range(8)]  # shares of the march; so many that an oscillation shows its size
_AHEAD = [10 ** (k * k / 40) for k in range(1, 51)]  # multiples of it, to 1e62 and closest near its end
_HORIZON = 8  # the last places that can be computed, which stand for infinity
_RISE = 2  # times the push that was seen; less may only be the crest of an oscillation
_SLOWEST_FADING = 0.1  # a push that fades more slowly than distance^-0.1 is there to stay
_SPARE_BITS = 256  # so that the furthest place is still known to well within one period


class Prospect(NamedTuple):
    place: float = 0.0  # the distance at which a later push takes effect
    is_lasting: bool = False  # the push never fades


class Outlook:
    def __init__(self, shooter: Shooter) -> None:
        self.shooter, self.problem = shooter, shooter.problem

    @cached_property
    def _equations(self) -> list[tuple[Expr, list[tuple[Expr, Number, int]]]]:
        """On the state: what each leaves over, and its slopes, with the unit and order of their functions."""
        background, system, found = self.shooter.background, self.problem.recurrence.system, []
        for highest, side in () if background.is_exact else zip(system.highest, system.right_sides):
            slopes = [
                (on_states(slope_of(highest - side, jet(name, k)), background.states, self.problem), unit, k)
                for (name, order), unit in zip(system.orders.items(), self.shooter.landing.units)
                for k in range(order + 1)
            ]
            left = on_states(highest - side, background.states, self.problem)
            if not any(e.has(sympy.nan, sympy.zoo) for e in (left, *(slope for slope, _, _ in slopes))):
                found.append((left, [entry for entry in slopes if entry[0] != 0]))
        return found

    def beyond(self, stage: Stage, estimates: Mapping[Symbol, Estimate]) -> Prospect:
        """A push that the errors of the stage's constants could account for does not count."""
        constants = as_readings(estimates)
        if len(constants) < len(estimates):
            return Prospect()
        prospects = [Prospect()]
        for index in range(len(self._equations)):
            seen, ahead = (self._pushes(index, stage, constants, places) for places in (_SEEN, _AHEAD))
            with precision(64):
                level = max((push + doubt for _, push, doubt in seen), default=0)
                prospects.append(_judged([(at, push - doubt) for at, push, doubt in ahead], level))
        return Prospect(stage.span * max(p.place for p in prospects), any(p.is_lasting for p in prospects))

    def _pushes(
        self, index: int, stage: Stage, constants: Mapping[Symbol, Reading], multiples: Sequence[float]
    ) -> list[tuple[float, Number, Number]]:
        """At each multiple of the march where it can be computed: that multiple, the push, and its error."""
        (left, slopes), x, found = self._equations[index], self.problem.variable, []
        for multiple in multiples:
            with suppress(*UNDEFINED):
                with precision(stage.bits + _SPARE_BITS):
                    reach = mpfr(stage.span) * multiple
                    values = {x: stage.shot.start + reach, **{s: mpfr(e.value) for s, e in constants.items()}}
                    rough = REALS.evaluate(left, values)
                with precision(stage.bits + 2 * _SPARE_BITS):
                    push = REALS.evaluate(left, values)
                    moved = (values | {s: e.value + e.noise} for s, e in constants.items() if left.has(s))
                    doubt = sum((abs(REALS.evaluate(left, at) - push) for at in moved), abs(rough - push))
                    stiffness = sum(abs(REALS.evaluate(e, values)) * unit / reach**k for e, unit, k in slopes)
                    if all(map(is_finite, (push, doubt, stiffness))):
                        found.append((multiple, abs(push) / stiffness, SAFETY * doubt / stiffness))
        return found


def _judged(ahead: Sequence[tuple[float, Number]], level: Number) -> Prospect:
    """From the pushes ahead, by multiples of the march, and the largest that its later part saw."""
    peak = max((push for _, push in ahead), default=0)
    if peak > _RISE * level:
        first = next(i for i, (_, push) in enumerate(ahead) if push * _RISE >= peak)
        return Prospect(ahead[first][0]) if first < len(ahead) - _HORIZON else Prospect(is_lasting=True)
    last = ahead[-_HORIZON:]
    return Prospect(is_lasting=any(push > _RISE * level * at**-_SLOWEST_FADING for at, push in last))
