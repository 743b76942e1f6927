"""Whether a state that no condition holds would last.

A march that lingers near an unstable state looks settled, for as long as its distance from it is below
the precision. So the equations are linearised at the end of each stage, and their growing solutions are
counted. Each condition at infinity keeps one of them out, and no more.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy
from gmpy2 import mpfr
from sympy import Expr

from ..far_field.background import on_states
from ..model.symbols import jet, slope_of
from ..numerics import Number, precision
from ..series.rings import REALS, UNDEFINED, Values
from .pieces import Piece, value_on
from .shooting import Shooter
from .stage import Stage

_ROUNDING = 1e-6  # of the fastest rate: about what doubles leave of a repeated zero eigenvalue
_REMOTE = 1e60  # marches, at which a coefficient such as 1/x has left nothing of a rate
_ATTRACTS = 5  # e-foldings over a march; a semi-stable state, approached like a power, has 2 at most
_STEPS_TO_JUDGE, _TURNS = 40, 6  # in a quarter of a march, for its largest swing to be sampled well
_UNDAMPED = 0.98  # over half of such a march; to fall a hundredfold would then take 20,000 steps
_FELT = 1e-3  # of a function's size; the noise of a stiff march swings too
_STRAY = 1e-3  # the share of a tail that is no part of it
_LASTING = 0.9  # the share of its growth over a whole march that a rate keeps from stage to stage


class Stability:
    def __init__(self, shooter: Shooter) -> None:
        self.shooter, self.system = shooter, shooter.problem.recurrence.system
        self.held = sum(name in shooter.background.conditioned for name in shooter.landing.owners)

    @cached_property
    def _slopes(self) -> list[list[Expr]]:
        """The Jacobian of the equations, written as a system of the first order."""
        state, sides = (
            [jet(*pair) for pair in self.system.state],
            dict(zip(self.system.highest, self.system.right_sides)),
        )
        derivatives = (jet(name, k + 1) for name, k in self.system.state)
        return [[slope_of(sides.get(d, d), symbol) for symbol in state] for d in derivatives]

    def _fastest(self, stage: Stage, held: int) -> float:
        """Over the whole march, in e-foldings, at the fastest rate that no condition holds.

        It is negative for a state that attracts, and 0 where there is no rate to speak of.
        """
        shot, system = stage.shot, self.system
        with precision(stage.bits):
            ends = {
                jet(name, k): value_on(shot.pieces, system.functions.index(name), shot.end, k)
                for name, k in system.state
            }
        rates = self._rates(stage, self._slopes, {system.variable: shot.end, **ends})
        return max(sorted((rate.real for rate in rates), reverse=True)[held:], default=0.0)

    def _rates(self, stage: Stage, slopes: list[list[Expr]], place: Values) -> list[complex]:
        """In e-foldings over the march. There are none where an equation is not smooth, as sqrt(y) at 0."""
        units = dict(zip(self.system.functions, self.shooter.landing.units))
        with precision(stage.bits):
            values = {symbol: mpfr(value) for symbol, value in {**stage.shot.values, **place}.items()}
            scales = [units[name] / mpfr(stage.span) ** k for name, k in self.system.state]
            try:
                rows = [[REALS.evaluate(slope, values) * stage.span for slope in row] for row in slopes]
            except UNDEFINED:
                return []
            matrix = np.array(
                [[float(e * b / a) for e, b in zip(row, scales)] for row, a in zip(rows, scales)]
            )
        rates = np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.array([])
        floor = _ROUNDING * np.abs(rates).max(initial=0)
        return [complex(*(part * (abs(part) > floor) for part in (rate.real, rate.imag))) for rate in rates]

    def slow_turn(self, stage: Stage) -> float:
        """The distance in which the state's own slowest oscillation shows; 0 if it has none.

        A power law that leads toward a centre looks like an approach until then, and turns back.
        """
        shooter = self.shooter
        if not shooter.unknowns or shooter.far.decays or stage.arrival or not shooter.background.is_exact:
            return 0.0
        states, problem = shooter.background.states, shooter.problem
        slopes = [[on_states(slope, states, problem) for slope in row] for row in self._slopes]
        if any(slope.has(sympy.nan, sympy.zoo) for row in slopes for slope in row):
            return 0.0
        rates = self._rates(stage, slopes, {problem.variable: stage.span * _REMOTE})
        turns = [abs(rate.imag) for rate in rates if abs(rate.imag) > max(-rate.real, _REMOTE**-0.5)]
        return 2 * math.tau * stage.span / min(turns) if turns else 0.0

    def is_unstable(self, stages: Sequence[Stage]) -> bool:
        """A rate that dies away faster than the distance grows belongs to the approach, not to the state."""
        shooter = self.shooter
        if (arrival := stages[-1].arrival) and arrival.course.forbidden <= len(shooter.unknowns):
            return False
        # With neither an unknown nor a forcing to cancel a growing solution, it has to be absent by itself.
        is_bare = shooter.background.is_exact and not shooter.unknowns
        held = 0 if is_bare and not any(map(self._is_all_tail, stages)) else self.held
        if held == len(shooter.landing.owners) or self._fastest(stages[-1], held) <= 0:
            return False
        growths = [self._fastest(stage, held) for stage in stages[-3:]]
        return all(later >= _LASTING * earlier > 0 for earlier, later in pairwise(growths))

    def _is_all_tail(self, stage: Stage) -> bool:
        """Whether what is left of each function is its decaying tail, and not the start of something else."""
        shot, landing = stage.shot, self.shooter.landing
        if stage.span <= max(self.shooter.landmarks.at(shot.values), default=0):
            return False
        if stage.arrival:
            return bool(max(map(abs, shot.misses), default=0) < _STRAY * stage.arrival.size)
        owners = map(self.system.functions.index, landing.owners)
        return all(
            stage.tails[i] and abs(miss) * landing.units[i] <= _STRAY * shot.deviations[i]
            for i, miss in zip(owners, shot.misses)
        )

    def attracts(self, stage: Stage) -> bool:
        """Whether everything near the state is drawn in, so that no small term can lead away from it."""
        return self._fastest(stage, self.held) < -_ATTRACTS


def swings_undamped(pieces: Sequence[Piece], function: int, order: int, size: Number) -> bool:
    """Whether a march oscillates, and its swings fall too slowly for any march to see them end."""
    quarter = len(pieces) // 4
    if quarter < _STEPS_TO_JUDGE:
        return False
    early, late = pieces[quarter : 2 * quarter], pieces[3 * quarter :]
    before, after = ([piece.series[function][order] for piece in part] for part in (early, late))
    turns = sum((a > 0) != (b > 0) for a, b in pairwise(after))
    is_felt = max(abs(c) * piece.length**order for c, piece in zip(after, late)) > _FELT * size
    return is_felt and turns >= _TURNS and max(map(abs, after)) > _UNDAMPED * max(map(abs, before))
