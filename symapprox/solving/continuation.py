"""Shooting carried to ever greater distances, until the constants stop changing.

The change from one distance to the next measures the error. Each stage also works to more digits
than the last, so the same change exposes the error of the march itself.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

from gmpy2 import mpfr
from sympy import Symbol

from ..language.symbols import LIMIT
from ..numerics import Number, log10, precision
from ..progress import report
from .marching import Budget, OutOfWork
from .shooting import Shooter, Stage

_STRETCH = 1.5
_LONGEST_STRETCH = 3.0
_ROUGH_DIGITS = 7.0


@dataclass(frozen=True)
class Estimate:
    value: Number
    error: Number | None

    @property
    def digits(self) -> float:
        """Good digits: significant ones, or decimal places for a value that may be zero."""
        if self.error is None:
            return 0.0
        size = 0.0 if abs(self.value) <= self.error else log10(self.value)
        return min(size - log10(self.error), 1e9)


class Path:
    """The stages that grow from one seed."""

    def __init__(self, shooter: Shooter, seed: list[Number], span: float) -> None:
        self.shooter, self.seed, self.first_span = shooter, seed, span
        self.stages: list[Stage] = []
        self.readings: list[dict[Symbol, Number]] = []
        self.derived: list[Symbol] = []
        self.stretch = _LONGEST_STRETCH

    @property
    def _needs_amplitudes(self) -> bool:
        return any(self.shooter.background.derived[name].has(LIMIT) for name in self.derived)

    def _advance(self, stretch: float, digits: float, budget: Budget) -> bool:
        """Add a stage. After a failure the distance grows by less, and recovers as stages succeed."""
        previous = self.stages[-1] if self.stages else None
        while True:
            stretch = min(stretch, self.stretch)
            span = previous.span * stretch if previous else self.first_span
            start = previous.shot.point if previous else self.seed
            stage = self.shooter.solve_at(span, start, digits, previous, self._needs_amplitudes, budget)
            if stage is not None:
                self.stages.append(stage)
                self.readings.append(self._read(stage))
                self.stretch = min(_LONGEST_STRETCH, self.stretch**1.25)
                return True
            self.stretch = stretch**0.4
            if previous is None or self.stretch < 1.01:
                return False

    def _read(self, stage: Stage) -> dict[Symbol, Number]:
        constants = {s: v for s, v in stage.shot.values.items() if s != self.shooter.problem.variable}
        return constants | self.shooter.derived_values(stage, self.derived)

    def estimate(self, name: Symbol) -> Estimate:
        stages, values = self.stages[-3:], [reading.get(name) for reading in self.readings[-3:]]
        if len(stages) < 3 or any(value is None for value in values):
            return Estimate(values[-1], None)
        with precision(stages[-1].bits):
            old, last, new = map(mpfr, values)
            size = abs(new)
            if name not in self.derived:  # rounding follows the largest constant, not this one
                size = max(size, *(abs(v) for s, v in self.readings[-1].items() if s not in self.derived))
            noise = (size if size > 1e-12 else max(self.shooter.excursions(stages[-1].shot))) * mpfr(
                10
            ) ** -stages[1].digits
            # With no tail to match, an oscillating approach could pause at both stages by chance.
            functions = zip(self.shooter.background.constants.values(), stages[-1].shot.deviations)
            unseen = sum(d for constants, d in functions if name in constants and stages[-1].tail is None)
            if abs(new - last) <= noise:
                return Estimate(new, 2 * noise + unseen)
            gaps = [math.log(b.span / a.span) for a, b in zip(stages, stages[1:])]
            earlier, later = (abs(last - old) + noise) / gaps[0], abs(new - last) / gaps[1]
            # If what is left falls off like a power of the distance, it sums to later/power.
            power = 2 * math.log(10) * (log10(earlier) - log10(later)) / sum(gaps)
            return Estimate(new, 3 * max(abs(new - last), later / power) + unseen if power > 0.2 else None)

    def _has_settled(self) -> bool:
        """The constants have stopped, and the functions approach their far states as they should."""
        names = self.shooter.unknowns or self.shooter.background.unknowns
        if len(self.stages) < 3 or any(self.estimate(name).digits < 4 for name in names):
            return False
        stages = self.stages[-3:]
        for a, b in zip(stages, stages[1:]):
            if b.unsettled > 1 - b.digits:
                expected = 0.3 * math.log10(b.span / a.span)
                if b.tail and b is stages[-1]:
                    expected = max(
                        expected, float(b.tail.phase(a.shot.end) - b.tail.phase(b.shot.end)) / 6 - 0.3
                    )
                if a.unsettled - b.unsettled < expected:
                    return False
        # A slow approach is proof enough if it lasts while any error would have grown enormously.
        return stages[-1].unsettled < -1.3 or stages[-1].growth > 10

    def is_trivial(self) -> bool:
        """Every function is constant, although there were unknowns to find."""
        pieces = self.stages[-1].shot.pieces
        size = max([*map(abs, self.seed), *(abs(a[0]) for a in pieces[0].series)], default=0) or 1
        moves = (abs(c) * p.length**n for p in pieces for a in p.series for n, c in enumerate(a[:6]) if n)
        return bool(self.seed) and all(move < 1e-7 * size for move in moves)

    def settle(self, budget: Budget, known: list["Path"]) -> bool:
        """Go on until this is clearly a solution (True), or clearly none or one of `known`."""
        try:
            while len(self.stages) < 45 and self._advance(self._rough_stretch(), _ROUGH_DIGITS, budget):
                if self.is_trivial() or any(map(self._joins, known)):
                    return False
                if self._has_settled():
                    return True
        except OutOfWork:
            pass
        return False

    def _rough_stretch(self) -> float:
        """Once the tail is small, a short step is enough to see that nothing moves."""
        return 1.25 if self.stages and self.stages[-1].unsettled < -2 else _STRETCH

    def _joins(self, other: "Path") -> bool:
        mine, theirs = self.stages[-1].shot.point, other.stages[-1].shot.point
        size = max(map(abs, theirs), default=0) or 1
        return all(abs(a - b) < 2e-4 * size for a, b in zip(mine, theirs))

    def refine(self, goal: float, derived: list[Symbol]) -> dict[Symbol, Estimate]:
        """Go on until every constant has `goal` digits, or no longer gains any."""
        if derived != self.derived:
            self.derived = derived
            self.readings[-3:] = map(self._read, self.stages[-3:])
        names = [*self.shooter.unknowns, *self.shooter.background.unknowns, *derived]
        with suppress(OutOfWork):
            self._refine(goal, names, Budget(4e4 * max(1.0, goal / 20) ** 3.5))
        return {name: self.estimate(name) for name in names}

    def _refine(self, goal: float, names: list[Symbol], budget: Budget) -> None:
        history: list[tuple[float, float]] = []  # a distance, and the digits that it was found to give
        idle = dict.fromkeys(names, 0)
        best = dict.fromkeys(names, -math.inf)
        for _ in range(80):
            estimates = {name: self.estimate(name) for name in names}
            for name, estimate in estimates.items():
                idle[name] = 0 if estimate.digits > best[name] + 0.1 else idle[name] + 1
                best[name] = max(best[name], estimate.digits)
            reached = min((e.digits for name, e in estimates.items() if idle[name] < 6), default=goal)
            if not names:
                reached = min(-2 * self.stages[-2].unsettled, self.stages[-2].digits)
            if reached >= goal:
                return
            report(f"marching: {max(0, int(reached))} of {int(goal)} digits")
            history.append((self.stages[-2].span, reached))
            stretch, digits = self._plan_by_tail(reached, goal) or self._plan_by_history(history, goal)
            # A small constant needs as many more digits as it is smaller than the others.
            sizes = [
                log10(e.value)
                for s, e in estimates.items()
                if s not in self.derived and e.digits > 2 and abs(e.value) > (e.error or 0)
            ]
            digits = min(digits, goal + 0.5) + (min(goal, max(sizes) - min(sizes)) if sizes else 0)
            if not self._advance(stretch, max(digits, self.stages[-1].digits + 0.85), budget):
                return

    def _plan_by_tail(self, reached: float, goal: float) -> tuple[float, float] | None:
        """The next stretch and digits, from the tail's known decay.

        Matching the tail leaves its square as the error of the constants, and the tail itself as
        the relative error of its amplitude.
        """
        older, stage = self.stages[-2:]
        tail, start = stage.tail, stage.shot.pieces[0].start
        if tail is None:
            return None
        with precision(64):
            rate, fallen = 1 if self._needs_amplitudes else 2, tail.decades(start, stage.shot.end)
            now = reached + rate * tail.decades(older.shot.end, stage.shot.end)
            if (
                reached > older.digits - 1.5 or reached < 1 or older.tail is None
            ):  # distance was not the limit
                now = max(now, rate * (fallen - 1))
            # With a growing mode, Newton's method only survives a modest step.
            wanted = min((goal + 0.5 - now) / rate, fallen * (0.7 if stage.growth > fallen / 3 + 1 else 2))
            stretch = 1.04
            while stretch < _LONGEST_STRETCH and tail.decades(
                stage.shot.end, start + stage.span * stretch
            ) < max(wanted, 0.6):
                stretch *= 1.02
        return stretch, now + rate * max(wanted, 0) + 1

    def _plan_by_history(self, history: list[tuple[float, float]], goal: float) -> tuple[float, float]:
        """Just far enough for `goal`, at the rate at which digits have been coming."""
        stage, (span, reached) = self.stages[-1], history[-1]
        digits = 2.5 * max(reached, stage.digits / 2) + 5 if len(history) < 3 else 1.5 * reached + 5
        if reached > self.stages[-2].digits - 1.5 and -stage.unsettled > goal:
            return 1.1, digits  # precision was the limit, not distance
        earlier = history[-2] if len(history) > 1 else (0.0, 0.0)
        slope = (reached - earlier[1]) / (span - earlier[0])
        needed = span + (goal + 0.5 - reached) / slope if slope > 0 else math.inf
        is_algebraic = len(history) > 2 and 0 < reached - earlier[1] < 3 * math.log10(span / earlier[0])
        return max(1.1, min(_LONGEST_STRETCH if is_algebraic else _STRETCH, needed / stage.span)), digits
