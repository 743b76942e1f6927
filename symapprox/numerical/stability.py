"""Whether a state that no condition holds would last.

A march that lingers near an unstable state looks settled, for as long as its distance from it is below
the precision. So the equations are linearised at the end of each stage, and their growing solutions are
counted. Each condition at infinity keeps one of them out, and no more.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from gmpy2 import mpfr
from sympy import Expr

from ..model.symbols import jet, slope_of
from ..numerics import precision
from ..series.rings import REALS, UNDEFINED
from .pieces import value_on
from .shooting import Shooter, Stage

_ROUNDING = 1e-6  # of the fastest rate: about what doubles leave of a repeated zero eigenvalue
_ATTRACTS = 5  # e-foldings over a march; a semi-stable state, approached like a power, has 2 at most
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

    def _fastest(self, stage: Stage) -> float:
        """Over the whole march, in e-foldings, at the fastest rate that no condition holds.

        It is negative for a state that attracts, and 0 where there is no rate to speak of.
        """
        shot, system = stage.shot, self.system
        with precision(stage.bits):
            values = {symbol: mpfr(value) for symbol, value in shot.values.items()} | {
                system.variable: mpfr(shot.end)
            }
            scales = []
            for name, k in system.state:
                i = system.functions.index(name)
                values[jet(name, k)] = mpfr(value_on(shot.pieces, i, shot.end, k))
                scales.append(self.shooter.landing.units[i] / mpfr(stage.span) ** k)
            try:
                rows = [[REALS.evaluate(slope, values) * stage.span for slope in row] for row in self._slopes]
            except UNDEFINED:  # not smooth here, as sqrt(y) is at 0
                return 0.0
            matrix = np.array(
                [[float(e * b / a) for e, b in zip(row, scales)] for row, a in zip(rows, scales)]
            )
        if not np.isfinite(matrix).all():
            return 0.0
        rates = np.linalg.eigvals(matrix)
        unheld = sorted(rates.real, reverse=True)[self.held :]
        return float(unheld[0]) if unheld and abs(unheld[0]) > _ROUNDING * np.abs(rates).max() else 0.0

    def is_unstable(self, stages: Sequence[Stage]) -> bool:
        """A rate that dies away faster than the distance grows belongs to the approach, not to the state."""
        if self.held == len(self.shooter.landing.owners) or self._fastest(stages[-1]) <= 0:
            return False
        growths = [self._fastest(stage) for stage in stages[-3:]]
        return all(later >= _LASTING * earlier > 0 for earlier, later in pairwise(growths))

    def attracts(self, stage: Stage) -> bool:
        """Whether everything near the state is drawn in, so that no small term can lead away from it."""
        return self._fastest(stage) < -_ATTRACTS
