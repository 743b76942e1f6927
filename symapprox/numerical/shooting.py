"""Shooting onto the far field at one finite distance, at the precision that this turns out to need."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import sympy
from gmpy2 import mpfr
from sympy import Symbol

from .. import limits
from ..errors import LimitError
from ..far_field.far_field import FarField
from ..model.symbols import slope_of
from ..numerics import Number, bits_for, distance, log10, precision, solve_linear
from ..roots.newton import Matrix, broyden_update, jacobian
from ..series.rings import FLOATS, REALS, UNDEFINED, Ring, Values
from .landing import Landing, Ratios, Shot
from .landmarks import Landmarks
from .marching import Budget, March, Terrain, survey_terrain
from .pieces import value_on
from .tails import Tail, slowest_tail
from .units import find_units

_FLOAT_DIGITS = 13.5  # what a march can get from doubles
_LEAST_DIGITS = 9.0  # below this, differences for the Jacobian would be all noise
_SPARE = 1.5  # digits for the errors of many steps adding up
# A miss that no unknown can remove is read off a derivative, which magnifies noise. The same digits
# separate a march from its rougher shadow.
_SPARE_FOR_CHECKS = 3.0
_MOST_SLACK = 3  # times the digits; an unknown that matters less than that may not matter at all
_GROWTH_POWER = 1.2  # growth is foreseen to rise a little faster than the distance
_TAIL_APPEARS = -0.5  # log10 of the relative deviation below which a tail may describe it
_FLOAT_RANGE = (1e-6, 1e6)  # of distances whose powers fit in doubles
_FLOAT_EXPONENT = 12  # in an equation, past which its series may leave the range of doubles
_REMOTE = 1e12  # lengths from 0, at which doubles can hardly tell the steps of a march apart
_MOST_STEPS = 25
_STALLED_SLACK = 1000  # Newton's method may stop this far short of its goal, if rounding has stalled it
_FAR = 0.03  # a relative step after which the Jacobian is out of date
_NEAR = 1e-3  # a relative step that is taken on trust, since the misses may by now be rounding noise
_LONGEST = 2  # relative step


@dataclass(frozen=True)
class Stage:
    """The solution with infinity stood in for by `span`. Its constants are good to `digits` for that."""

    point: list[Number]  # the unknowns, in their units
    shot: Shot
    span: float
    digits: float
    work: float  # the digits of each step
    tails: tuple[Tail | None, ...]
    sizes: tuple[Number, ...]  # how far each function strays from its state at infinity
    leftover: list[Number]  # the step that Newton's method did not take
    residuals: Mapping[str, float]  # log10 of each function's relative miss, of those that no unknown removed
    growth: float  # log10 of how much the march magnifies an error
    sensitivity: float  # log10 of the same for the unknown that matters least
    unsettled: float  # log10 of the deviation at the end, relative to the largest one

    @property
    def bits(self) -> int:
        return _bits(self.work)

    @property
    def tail(self) -> Tail | None:
        """The slowest."""
        return max(filter(None, self.tails), key=lambda tail: (tail.curvature, tail.rate), default=None)


def _bits(work: float) -> int:
    return bits_for(1.05 * work + 4)


class _Accuracy(NamedTuple):
    """The digits that a march works to, and how many of them go to each cause of loss."""

    digits: float
    spare: float
    growth: float
    slack: float  # an unknown that barely moves the far end is blurred by rounding that much more

    @property
    def work(self) -> float:
        return max(_LEAST_DIGITS, sum(self))


class Shooter:
    def __init__(self, far: FarField) -> None:
        self.far, self.problem, self.background = far, far.problem, far.background
        self.unknowns = list(self.problem.unknowns)
        self.units = find_units(far)
        self.length = self.units.of(self.problem.variable)
        if (
            self.problem.point.is_number
            and abs(REALS.evaluate(self.problem.point, {})) > _REMOTE * self.length
        ):
            raise LimitError(
                f"the conditions stand over {_REMOTE:.0e} times further from 0 than the solution takes "
                f"to change; shift {self.problem.variable}"
            )
        self.landing = Landing(far, self.units)
        self.landmarks = Landmarks(self.problem, self.length)
        self.matched = self.background.conditioned if self.unknowns else list(self.problem.functions)
        powers = [p.exp for e in self.problem.spec.equations for p in e.atoms(sympy.Pow) if p.exp.is_Rational]
        self._fits_floats = not self.units.bits and all(abs(p) <= _FLOAT_EXPONENT for p in powers)

    @property
    def has_surplus(self) -> bool:
        """Whether there are more misses than unknowns, so that some have to vanish by themselves."""
        return len(self.landing.owners) > len(self.unknowns)

    @cached_property
    def is_linear(self) -> bool:
        """In the functions and the unknowns, so that there is one solution at most."""
        recurrence = self.problem.recurrence
        varying = {*recurrence.jets(), *self.unknowns}
        slopes = (
            slope_of(e, symbol) for e in recurrence.expressions() for symbol in e.free_symbols & varying
        )
        return all(varying.isdisjoint(slope.free_symbols) for slope in slopes)

    def values_of(self, point: Sequence[Number]) -> dict[Symbol, Number]:
        return {symbol: z * self.units.of(symbol) for symbol, z in zip(self.unknowns, point)}

    def point_of(self, values: Values) -> list[float]:
        return [float(values.get(symbol, 0.0) / self.units.of(symbol)) for symbol in self.unknowns]

    def terrain(self, point: Sequence[Number]) -> Terrain:
        values = self.values_of([mpfr(z) for z in point])
        units = [log10(unit) for unit in self.landing.units]
        return survey_terrain(self.problem.recurrence, values, units, self.landmarks.at(values))

    def ring_for(self, work: float, span: float, terrain: Terrain) -> Ring:
        """Doubles, where nothing in sight could overflow or underflow them."""
        in_range = self._fits_floats and not terrain.landmarks and _FLOAT_RANGE[0] < span < _FLOAT_RANGE[1]
        return FLOATS if in_range and max(work, self.units.resolution) <= _FLOAT_DIGITS else REALS

    def unsettled(self, shot: Shot, sizes: Sequence[Number]) -> float:
        return max(
            _relative(deviation, size)
            for name, deviation, size in zip(self.problem.functions, shot.deviations, sizes)
            if name in self.matched
        )

    def solve_at(
        self,
        span: float,
        start: Sequence[Number],
        digits: float,
        previous: Stage | None,
        relative: bool,
        budget: Budget,
    ) -> Stage | None:
        """None if there is no solution. With `relative`, the tail itself is good to `digits`."""
        accuracy = self._foresee(span, digits, previous, relative)
        for _ in range(4):
            with precision(_bits(accuracy.work)):
                try:
                    stage = _StageSolver(self, span, start, accuracy, budget).solve(previous)
                except UNDEFINED:
                    return None
            if stage is None or stage.growth <= accuracy.growth + _SPARE + accuracy.work - sum(accuracy):
                return stage
            accuracy, start = accuracy._replace(growth=stage.growth + 1), stage.point
        return None

    def _foresee(self, span: float, digits: float, previous: Stage | None, relative: bool) -> _Accuracy:
        spare = _SPARE + (0 if self.unknowns else _SPARE_FOR_CHECKS)
        if previous is None:
            return _Accuracy(digits, spare, 0.0, 0.0)
        stretch, start = span / previous.span, previous.shot.start
        if relative and previous.tail:
            spare += 1 + max(0.0, *(tail.decades(start, start + span) for tail in previous.tails if tail))
        elif relative:  # with no tail to go by, foresee a Gaussian
            spare += min(2 * digits, max(0.0, -previous.unsettled) * stretch**2 + 2)
        growth = max(0.0, previous.growth) * stretch**_GROWTH_POWER
        slack = min(_MOST_SLACK * digits, max(0.0, -previous.sensitivity) * stretch)
        return _Accuracy(digits, spare, growth, slack)


def _relative(part: Number, size: Number) -> float:
    """log10 of a share; far below any precision if there is none."""
    return log10(part) - log10(size) if part and size else -10.0 * limits.DIGITS


class _StageSolver:
    """Newton's method on the misses, at one distance and one precision."""

    def __init__(
        self, shooter: Shooter, span: float, start: Sequence[Number], accuracy: _Accuracy, budget: Budget
    ) -> None:
        self.shooter, self.landing = shooter, shooter.landing
        self.span, self.accuracy, self.budget = span, accuracy, budget
        self.terrain = shooter.terrain(start)
        self.ring = shooter.ring_for(accuracy.work, span, self.terrain)
        self.number: Callable[[Number], Number] = float if self.ring is FLOATS else mpfr
        self.start = list(map(self.number, start))
        self.tails: list[Tail | None] = [None] * len(self.landing.shapes)
        self.ratios: Ratios = [None] * len(self.tails)

    def solve(self, previous: Stage | None) -> Stage | None:
        if previous and previous.unsettled < _TAIL_APPEARS:
            self._aim(previous.shot)
        return self._newton() if self.start else self._march_alone()

    def _aim(self, shot: Shot) -> None:
        """Take the tails to be matched from the latest constants."""
        far, end = self.shooter.far, mpfr(shot.start) + self.span
        known = {symbol: mpfr(value) for symbol, value in shot.values.items()}
        terms = 6 if self.ring is FLOATS else int(4 * self.accuracy.work)
        tail_of = cache(lambda modes: slowest_tail(far, modes, known, end, terms))
        self.tails = [tail_of(tuple(far.modes_of(name))) for name in far.problem.functions]
        self.ratios = [
            list(map(self.number, tail.ratios(end, len(shape.rests)))) if tail else None
            for tail, shape in zip(self.tails, self.landing.shapes)
        ]

    def _land_again(self, point: list[Number], shot: Shot) -> Shot:
        """The tail depends on constants that were fitted with the tail."""
        self._aim(shot)
        return self.landing.land(self.shooter.values_of(point), shot.pieces, self.ring, self.ratios)

    def _shoot(self, point: list[Number], digits: float | None = None) -> Shot:
        values, recurrence = self.shooter.values_of(point), self.shooter.problem.recurrence
        march = March(recurrence, self.ring, values, digits or self.accuracy.work, self.terrain, self.budget)
        return self.landing.land(values, list(march.pieces(self.span)), self.ring, self.ratios)

    def _march_alone(self) -> Stage:
        """With no unknowns there is no Jacobian, so a rougher march shows how much errors grow."""
        shot, rough = self._shoot([]), self.accuracy.work - _SPARE_FOR_CHECKS
        for _ in range(2 if any(self.tails) else 0):
            shot = self._land_again([], shot)
        sizes = self._sizes(shot)
        places = [piece.end for piece in shot.pieces[:: -max(1, len(shot.pieces) // 12)]]
        try:
            with precision(_bits(rough)):
                shadow = self._shoot([], rough).pieces
            gap = max(
                _relative(
                    value_on(shot.pieces, i, x) - value_on(shadow, i, x),
                    size + abs(value_on(shot.pieces, i, x)),
                )
                for i, size in enumerate(sizes)
                for x in places
            )
        except UNDEFINED:
            gap = 0.0
        return self._stage([], shot, sizes, [], [], max(0.0, min(gap, 0.0) + rough), 0.0)

    def _newton(self) -> Stage | None:
        (_, _, growth, slack), work = self.accuracy, self.accuracy.work
        point, shot = self.start, self._shoot(self.start)
        goal, last = self.number(10) ** (_SPARE + slack - work), None
        vanishing = self._floor(point, shot) * goal  # the way to a trivial solution is never small relatively

        def slopes() -> Matrix:
            step = self.number(10) ** -((work + growth - slack) / 2)
            return jacobian(lambda z: list(self._shoot(z).misses), point, list(shot.misses), step, floor)

        floor = self._floor(point, shot)
        matrix = slopes()
        rows = self._rows_to_solve(matrix)
        for _ in range(_MOST_STEPS):
            step = [-s for s in solve_linear([matrix[i] for i in rows], [shot.misses[i] for i in rows])]
            size = distance([z + s for z, s in zip(point, step)], point, floor)
            stalled = last is not None and size > last / 4
            if size <= goal * (_STALLED_SLACK if stalled else 1) or max(map(abs, step)) < vanishing * goal:
                return self._solved(point, shot, matrix, rows, step)
            better = self._line_search(point, shot, rows, step, size)
            if better is None:
                return None
            step, change = (
                [b - a for a, b in zip(*pair)]
                for pair in ((point, better[0]), (shot.misses, better[1].misses))
            )
            (point, shot), last = better, size
            floor = self._floor(point, shot)
            matrix = (
                slopes()
                if len(step) > 1 and (stalled or size > _FAR)
                else broyden_update(matrix, step, change)
            )
            if self.ring is REALS and any(e.free_symbols for tail in self.tails if tail for e in tail.mode):
                shot = self._land_again(point, shot)
        return None

    def _floor(self, point: list[Number], shot: Shot) -> Number:
        """What an unknown near zero is measured against: the others, or else how the solution starts out."""
        first, floors = shot.pieces[0], self.terrain.floors
        starts = [
            max(
                abs(first.series[i][0]),
                abs(first.derivatives(i, first.end, 1)[0]),
                self.number(10) ** floors[i],
            )
            / unit
            for i, unit in enumerate(self.landing.units)
        ]
        largest = max(map(abs, point)) / 100
        return largest if largest > max(starts) * 1e-6 else max(starts) or 1

    def _rows_to_solve(self, matrix: Matrix) -> list[int]:
        """As many misses as unknowns, chosen by pivoting. The others are tested, not fitted."""
        conditioned = self.shooter.background.conditioned
        rows = {i: matrix[i] for i, name in enumerate(self.landing.owners) if name in conditioned}
        if len(rows) < len(self.start):
            raise ZeroDivisionError("fewer conditions than unknowns")
        chosen = []
        for k in range(len(self.start)):
            chosen.append(max(rows, key=lambda i: abs(rows[i][k])))
            pivot = rows.pop(chosen[-1])
            rows = {i: [a - row[k] / pivot[k] * b for a, b in zip(row, pivot)] for i, row in rows.items()}
        return sorted(chosen)

    def _line_search(
        self, point: list[Number], shot: Shot, rows: list[int], step: list[Number], size: Number
    ) -> tuple[list[Number], Shot] | None:
        """The first of ever shorter steps that survives the march and does not make the miss worse."""
        before = sum(shot.misses[i] * shot.misses[i] for i in rows)
        fraction = 1 if size < _LONGEST or not any(point) else _LONGEST / size
        for _ in range(5):
            moved = [z + fraction * s for z, s in zip(point, step)]
            with suppress(*UNDEFINED):
                trial = self._shoot(moved)
                if size < _NEAR or sum(trial.misses[i] * trial.misses[i] for i in rows) < before:
                    return moved, trial
            fraction /= 3
        return None

    def _sizes(self, shot: Shot) -> list[Number]:
        return [
            max(size, mpfr(10) ** floor)
            for size, floor in zip(self.landing.excursions(shot), self.terrain.floors)
        ]

    def _solved(
        self, point: list[Number], shot: Shot, matrix: Matrix, rows: list[int], step: list[Number]
    ) -> Stage:
        sizes = self._sizes(shot)
        size = max(size / unit for size, unit in zip(sizes, self.landing.units))
        spread = max(0.0, _relative(max(map(abs, point)), size))
        columns = [log10(max(map(abs, column))) + spread for column in zip(*(matrix[i] for i in rows))]
        return self._stage(
            point, shot, sizes, rows, step, min(max(columns), self.accuracy.work), min(columns)
        )

    def _stage(
        self,
        point: list[Number],
        shot: Shot,
        sizes: list[Number],
        solved: list[int],
        leftover: list[Number],
        growth: float,
        sensitivity: float,
    ) -> Stage:
        residuals: dict[str, float] = {}
        for row, name in enumerate(self.landing.owners):
            i = self.shooter.problem.functions.index(name)
            if row not in solved:
                share = _relative(shot.misses[row] * self.landing.units[i], sizes[i])
                residuals[name] = max(share, residuals.get(name, share))
        return Stage(
            point=point,
            shot=shot,
            span=self.span,
            digits=self.accuracy.digits,
            work=self.accuracy.work,
            tails=tuple(self.tails),
            sizes=tuple(sizes),
            leftover=leftover,
            residuals=residuals,
            growth=growth,
            sensitivity=sensitivity,
            unsettled=self.shooter.unsettled(shot, sizes),
        )
