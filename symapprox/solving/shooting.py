"""Shooting onto the far field at one finite distance."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..approximants.background import on_states
from ..approximants.far_field import FarField
from ..approximants.modes import Mode
from ..language.symbols import LIMIT, jets_in, slope_of
from ..numerics import Number, bits_for, distance, log10, precision, solve_linear
from ..roots.newton import broyden_update, jacobian
from ..series.rings import FLOATS, REALS, UNDEFINED, Ring, Values
from .marching import Budget, Piece, march
from .tails import Tail, slowest_tail

_FLOAT_DIGITS = 13.5


@dataclass(frozen=True)
class Shot:
    """One march, and how it meets the far field at its end."""

    point: list[Number]
    values: dict[Symbol, Number]  # the unknowns and the far-field constants
    misses: list[Number]  # zero for a solution
    pieces: list[Piece]
    end: Number
    amplitudes: list[Number]  # of each function's tail at the end
    deviations: list[Number]  # of each function from its state at infinity, at the end


@dataclass(frozen=True)
class Stage:
    """The solution with infinity stood in for by `span`."""

    shot: Shot
    span: float
    digits: float
    bits: int
    tail: Tail | None
    growth: float  # log10 of how much the march magnifies an error in the unknowns
    sensitivity: float  # log10 of the same for the unknown that matters least
    unsettled: float  # log10 of the deviation at the end, relative to the largest one


class Accuracy(NamedTuple):
    """The digits that a march works to, and how many of them go to each cause of loss."""

    work: float
    growth: float
    slack: float


class Shooter:
    def __init__(self, far: FarField) -> None:
        self.far, self.problem, self.background = far, far.problem, far.background
        self.unknowns = list(self.problem.unknowns)
        self.matched = self.background.conditioned if self.unknowns else list(self.problem.functions)
        x = self.problem.variable
        # For each function: its constants, then the derivatives of their factors and of the rest.
        self.shapes: list[tuple[list[Symbol], list[list[Expr]], list[Expr]]] = []
        self.regular_states = [
            i for i, state in enumerate(self.background.states.values()) if state.is_polynomial(x)
        ]
        # Under a root, as in y^(3/2), a function cannot be made zero at a finite distance; its slope can.
        roots = [
            p.base for e in self.problem.spec.equations for p in e.atoms(sympy.Pow) if not p.exp.is_Integer
        ]
        self.lift = int(
            any(
                on_states(base, self.background.states, self.problem) == 0
                for base in roots
                if base in map(Symbol, self.problem.functions)
            )
        )
        self.miss_counts = self._count_misses()
        seen: set[Symbol] = set()
        for name, state in self.background.states.items():
            constants = [c for c in self.background.constants[name] if c not in seen]
            seen.update(constants)
            parts = [slope_of(state, c) for c in constants] + [
                state.xreplace(dict.fromkeys(constants, sympy.S.Zero))
            ]
            rows = [parts]
            for _ in range(len(constants) + max(1, self.miss_counts[name] + self.lift)):
                rows.append([slope_of(part, x) for part in rows[-1]])
            self.shapes.append((constants, [row[:-1] for row in rows], [row[-1] for row in rows]))
        self._formulas: dict[tuple[Symbol, Mode | None], Expr | None] = {}

    def _count_misses(self) -> dict[str, int]:
        """One for each function with a condition; a beam, with two growing modes, needs two of one."""
        orders = self.problem.recurrence.system.orders
        counts = {name: int(name in self.background.conditioned) for name in orders}
        for depth in range(2, max(orders.values())):
            for name in self.background.conditioned:
                room = orders[name] - len(self.background.constants[name])
                counts[name] += depth < room and sum(counts.values()) < len(self.unknowns)
        return counts

    def shoot(
        self, point: list[Number], ring: Ring, span: float, digits: float, ratios: Any, budget: Budget
    ) -> Shot:
        values = dict(zip(self.unknowns, point))
        pieces = []
        for piece in march(self.problem.recurrence, ring, values, span, digits):
            budget.spend(len(piece.series) * max(1.0, digits / 12) ** 1.5)
            pieces.append(piece)
        return self.land(point, pieces, ring, ratios)

    def land(self, point: list[Number], pieces: list[Piece], ring: Ring, ratios: Any) -> Shot:
        """Fit each function's constants and tail to its first derivatives; the next one is the miss."""
        last = pieces[-1]
        end = last.start + last.length
        reach = end - pieces[0].start
        values = {**dict(zip(self.unknowns, point)), self.problem.variable: end}
        misses, amplitudes, deviations = [], [], []
        for i, (constants, factors, rests) in enumerate(self.shapes):
            count = len(constants)
            rows = [[ring.evaluate(factor, values) for factor in row] for row in factors]
            targets = [
                d - ring.evaluate(r, values) for d, r in zip(last.derivatives(i, end, len(rests)), rests)
            ]
            if ratios:
                rows = [[*row, ratio] for row, ratio in zip(rows, ratios)]
            size = len(rows[0])
            fitted = solve_linear(rows[:size], targets[:size])
            values.update(zip(constants, fitted))
            for k in range(size + self.lift, size + self.lift + self.miss_counts[self.problem.functions[i]]):
                misses.append((targets[k] - sum(a * b for a, b in zip(rows[k], fitted))) * (reach / 8) ** k)
            amplitudes.append(fitted[-1] if ratios else ring.zero)
            left = [t - sum(a * b for a, b in zip(row[:count], fitted)) for t, row in zip(targets, rows)]
            deviations.append(max(abs(left[k]) * reach**k for k in (count, count + 1)))
        return Shot(point, values, misses, pieces, end, amplitudes, deviations)

    def excursions(self, shot: Shot) -> list[Number]:
        """How far each function strays from its state at infinity, with a floor for one that never does."""
        x, found, pieces = self.problem.variable, [], shot.pieces
        sampled = pieces[:4] + pieces[4 :: max(1, len(pieces) // 8)]
        for i, state in enumerate(self.background.states.values()):
            middle = pieces[0].start + pieces[0].length / 2
            points = [
                (middle, pieces[0].derivatives(i, middle, 1)[0]),
                *((p.start, p.series[i][0]) for p in sampled[1:]),
            ]
            if i in self.regular_states:
                points.append((pieces[0].start, pieces[0].series[i][0]))
            found.append(
                max(
                    abs(f - REALS.evaluate(state, {**shot.values, x: at})) + abs(f) / 1000 for at, f in points
                )
            )
        floor = max(found) / 10**6
        return [max(size, floor) for size in found]

    def unsettled(self, shot: Shot) -> float:
        pairs = zip(self.problem.functions, shot.deviations, self.excursions(shot))
        return max(
            log10(d) - log10(size) if d and size else -999.0
            for name, d, size in pairs
            if name in self.matched
        )

    def solve_at(
        self,
        span: float,
        start: list[Number],
        digits: float,
        previous: Stage | None,
        relative: bool,
        budget: Budget,
    ) -> Stage | None:
        """Newton's method on the misses. With `relative`, the tail itself is good to `digits`."""
        growth, spare, slack = 0.0, 1.5, 0.0
        if previous:
            growth = max(0.0, previous.growth) * (span / previous.span) ** 1.2
            # An unknown that barely moves the far end is blurred by rounding that much more.
            slack = min(digits, max(0.0, -previous.sensitivity) * span / previous.span)
            if relative and previous.tail:
                origin = previous.shot.pieces[0].start
                spare += 1 + max(0.0, previous.tail.decades(origin, origin + span))
            elif relative:
                spare += min(2 * digits, max(0.0, -previous.unsettled) * (span / previous.span) ** 2 + 2)
        for _ in range(4):
            work = max(9.0, digits + growth + spare + slack)
            bits = bits_for(1.05 * work + 4)
            with precision(bits):
                try:
                    stage = self._newton(span, start, Accuracy(work, growth, slack), previous, budget)
                except UNDEFINED:
                    return None
            if stage is None or stage.growth <= growth + 1.5 or work >= digits + stage.growth + spare + slack:
                return stage and replace(stage, digits=digits, bits=bits)
            growth, start = stage.growth + 1, stage.shot.point
        return None

    def _newton(
        self, span: float, start: list[Number], accuracy: Accuracy, previous: Stage | None, budget: Budget
    ) -> Stage | None:
        work, growth, slack = accuracy
        ring, convert = (FLOATS, float) if work <= _FLOAT_DIGITS else (REALS, mpfr)
        tail, ratios = None, None

        def aim(shot: Shot) -> None:
            """Take the tail to be matched from the latest constants."""
            nonlocal tail, ratios
            end = mpfr(shot.pieces[0].start) + span
            known = {symbol: mpfr(value) for symbol, value in shot.values.items()}
            tail = slowest_tail(self.far, known, end, 6 if ring is FLOATS else int(4 * work))
            ratios = tail and [convert(r) for r in tail.ratios(end, max(len(s[1]) for s in self.shapes))]

        if previous and previous.unsettled < -0.5:
            aim(previous.shot)

        def shoot(point: list[Number]) -> Shot:
            return self.shoot(point, ring, span, work, ratios, budget)

        def differences(shot: Shot) -> list[list[Number]]:
            step = convert(10) ** -((work + growth - slack) / 2)
            return jacobian(lambda point: shoot(point).misses, shot.point, shot.misses, step)

        shot = shoot([convert(value) for value in start])
        if not self.unknowns:
            for _ in range(2 if tail else 0):
                aim(shot)
                shot = self.land(shot.point, shot.pieces, ring, ratios)
            return Stage(shot, span, work, 0, tail, 0.0, 0.0, self.unsettled(shot))
        matrix, goal, last = differences(shot), convert(10) ** (1.5 + slack - work), None
        for _ in range(25):
            step = [-s for s in solve_linear(matrix, shot.misses)]
            size = distance([x + s for x, s in zip(shot.point, step)], shot.point)
            stalled = last is not None and size > last / 4
            if size <= goal or (stalled and size <= goal * 1000) or max(map(abs, step)) < goal**2:
                return self._stage(shot, matrix, span, work, tail)
            better = _line_search(shoot, shot, step, size)
            if better is None:
                return None
            step = [b - a for a, b in zip(shot.point, better.point)]
            change = [b - a for a, b in zip(shot.misses, better.misses)]
            refresh = len(step) > 1 and (stalled or size > 0.03 or len(change) > len(step))
            matrix = differences(better) if refresh else broyden_update(matrix, step, change)
            shot, last = better, size
            if tail and ring is REALS and any(e.free_symbols for e in tail.mode):
                aim(shot)
                shot = self.land(shot.point, shot.pieces, ring, ratios)
        return None

    def _stage(
        self, shot: Shot, matrix: list[list[Number]], span: float, work: float, tail: Tail | None
    ) -> Stage:
        scale = log10(max(self.excursions(shot)) or 1)
        size = max(0.0, log10(max(map(abs, shot.point))))
        columns = [log10(max(map(abs, column))) + size - scale for column in zip(*matrix)]
        growth = min(max(columns), work) if scale > -work / 2 else 0.0
        return Stage(shot, span, work, 0, tail, growth, min(columns), self.unsettled(shot))

    def derived_values(self, stage: Stage, names: list[Symbol]) -> dict[Symbol, Number]:
        """The user's limits: from the derived far field if it covers them, else as read at the end."""
        shot, tail, found = stage.shot, stage.tail, {}
        with precision(stage.bits):
            values = {symbol: mpfr(value) for symbol, value in shot.values.items()}
            if tail and names:
                size = tail.value(mpfr(shot.end), values)
                values.update(zip(self.far.amplitudes.values(), (a / size for a in shot.amplitudes)))
            for name in names:
                key = (name, tail.mode if tail else None)
                if key not in self._formulas:
                    self._formulas[key] = self.far.formula_for(self.background.derived[name], key[1])
                formula = self._formulas[key]
                try:
                    if formula is None:
                        formula = self.background.derived[name].replace(LIMIT, lambda inside: inside)
                    values[name] = found[name] = self.evaluate(formula, values, shot.pieces, shot.end)
                except (*UNDEFINED, KeyError):
                    continue
        return found

    def evaluate(self, expr: Expr, values: Values, pieces: list[Piece], x: Number) -> Number:
        """An expression in the constants, the initial values, and the functions at `x` on the last piece."""
        problem, values = self.problem, {**values, self.problem.variable: x}
        for symbol, (name, k) in jets_in(expr, problem.functions).items():
            values[symbol] = pieces[-1].derivatives(problem.functions.index(name), x, k + 1)[k]
        for symbol in expr.free_symbols - values.keys():
            if symbol in problem.spec.points:
                name, k, place = problem.spec.points[symbol]
                if place == problem.point:
                    values[symbol] = pieces[0].derivatives(
                        problem.functions.index(name), pieces[0].start, k + 1
                    )[k]
                else:
                    values[symbol] = REALS.evaluate(
                        self.background.states[name].diff(problem.variable, k), values
                    )
            elif symbol in problem.recurrence.known:
                values[symbol] = REALS.evaluate(problem.recurrence.known[symbol], values)
        return REALS.evaluate(expr, values)


def _line_search(shoot: Any, shot: Shot, step: list[Number], size: Number) -> Shot | None:
    """The first of ever shorter steps that survives the march and does not make the miss worse."""
    before = sum(miss * miss for miss in shot.misses)
    fraction = 1 if size < 2 or not any(shot.point) else 2 / size
    for _ in range(5):
        try:
            trial = shoot([x + fraction * s for x, s in zip(shot.point, step)])
            if size < 1e-3 or sum(miss * miss for miss in trial.misses) < before:
                return trial
        except UNDEFINED:
            pass
        fraction /= 3
    return None
