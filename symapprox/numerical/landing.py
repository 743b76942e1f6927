"""How the end of a march meets the far field.

Each function's far-field constants, and the amplitude of its tail if that is known, are fitted to its
first derivatives there. What they leave of the next derivative is its miss, which is zero for a solution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import sympy
from sympy import Expr, Symbol

from ..far_field.far_end import FarEnd
from ..model.symbols import jet, slope_of
from ..numerics import Number, solve_linear
from ..series.rings import REALS, Ring, Values
from .pieces import Piece, value_on
from .units import Units

Ratios: TypeAlias = Sequence[Sequence[Number] | None]  # of each tail: its derivatives over its value

LAYERS = 8  # about so many decay lengths make up a march, which turns derivatives into sizes
_LEVEL_SHARE = 1e-3  # of a function's own value, so that one that never leaves its state has a size
_NEIGHBOUR_SHARE = 1e-6  # of the largest function, so that one that is all rounding error has a size


@dataclass(frozen=True)
class Shot:
    """One march, and how it meets the far field at its end."""

    values: Mapping[Symbol, Number]  # the unknowns and the far-field constants
    pieces: tuple[Piece, ...]
    misses: tuple[Number, ...]  # in each function's unit, in the order of `Landing.owners`
    amplitudes: tuple[Number, ...]  # of each function's tail at the end
    deviations: tuple[Number, ...]  # of each function from its state at infinity, at the end
    constants: Mapping[Symbol, Number] = field(default_factory=dict)  # of the expansion, if it landed on that

    @property
    def start(self) -> Number:
        return self.pieces[0].start

    @property
    def end(self) -> Number:
        return self.pieces[-1].end


class _Shape(NamedTuple):
    """A function's state as sum(constant * factor) + rest, with a row for each derivative."""

    constants: list[Symbol]
    factors: list[list[Expr]]
    rests: list[Expr]
    missed: range  # the derivatives that give its misses, counted from the first that is not fitted


class Landing:
    """`owners` gives the function of each miss. Every function has one, even with no condition to meet."""

    def __init__(self, far: FarEnd, units: Units) -> None:
        self.far, self.problem, self.background = far, far.problem, far.background
        self.units = [units.of(jet(name, 0)) for name in self.problem.functions]
        self.shapes: list[_Shape] = []
        x, seen, lift = self.problem.variable, set(), self._lift()
        for name, count in self._count_misses().items():
            state = self.background.states[name]
            constants = [c for c in self.background.constants[name] if c not in seen]
            seen.update(constants)
            if far.pinned and name in self.background.stated_tails:  # its amplitude is a condition
                state += self.background.stated_tails[name]
            rows = [
                [
                    *(slope_of(state, c) for c in constants),
                    state.xreplace(dict.fromkeys(constants, sympy.S.Zero)),
                ]
            ]
            for _ in range(len(constants) + count + lift):
                rows.append([slope_of(part, x) for part in rows[-1]])
            factors, rests = [row[:-1] for row in rows], [row[-1] for row in rows]
            self.shapes.append(_Shape(constants, factors, rests, range(lift, lift + count)))
        self.owners = [name for name, shape in zip(self.problem.functions, self.shapes) for _ in shape.missed]

    def _lift(self) -> int:
        """Under a root, as in y^(3/2), a function cannot be made zero at a finite distance; its slope can."""
        problem, states = self.problem, self.background.states
        roots = {p.base for e in problem.spec.equations for p in e.atoms(sympy.Pow) if not p.exp.is_Integer}
        return int(bool(problem.unknowns) and any(jet(f, 0) in roots and states[f] == 0 for f in states))

    def _count_misses(self) -> dict[str, int]:
        """One for each function; a beam, with two growing modes, needs two of one."""
        orders, conditioned = self.problem.recurrence.system.orders, self.background.conditioned
        counts, wanted = dict.fromkeys(orders, 1), len(self.problem.unknowns)
        # A forbidden mode that no unknown removes is tested too.
        if wanted and conditioned and not self.far.decays:
            wanted = max(wanted, self.far.conditions() or 0)
        for depth in range(2, max(orders.values()) + 1):
            for name in conditioned:
                room = orders[name] - len(self.background.constants[name])
                counts[name] += depth <= room and sum(map(counts.__getitem__, conditioned)) < wanted
        return counts

    def land(self, unknowns: Values, pieces: Sequence[Piece], ring: Ring, ratios: Ratios) -> Shot:
        last = pieces[-1]
        end, reach = last.end, last.end - pieces[0].start
        values = {**unknowns, self.problem.variable: end}
        misses, amplitudes, deviations = [], [], []
        for i, (constants, factors, rests, missed) in enumerate(self.shapes):
            count, tail = len(constants), ratios[i]
            rows = [[ring.evaluate(factor, values) for factor in row] for row in factors]
            targets = [
                d - ring.evaluate(r, values) for d, r in zip(last.derivatives(i, end, len(rests)), rests)
            ]
            if tail:
                rows = [[*row, ratio] for row, ratio in zip(rows, tail)]
            size = len(rows[0])
            fitted = solve_linear(rows[:size], targets[:size])
            values.update(zip(constants, fitted))
            for k in (size + extra for extra in missed):
                miss = targets[k] - sum(a * b for a, b in zip(rows[k], fitted))
                misses.append(miss * (reach / LAYERS) ** k / self.units[i])
            amplitudes.append(fitted[-1] if tail else ring.zero)
            left = [t - sum(a * b for a, b in zip(row[:count], fitted)) for t, row in zip(targets, rows)]
            deviations.append(max(abs(left[k]) * reach**k for k in (count, count + 1)))
        del values[self.problem.variable]
        return Shot(values, tuple(pieces), tuple(misses), tuple(amplitudes), tuple(deviations))

    def excursions(self, shot: Shot) -> list[Number]:
        """How far each function strays from its state at infinity."""
        x, found, pieces = self.problem.variable, [], shot.pieces
        middle = pieces[0].start + pieces[0].length / 2
        for i, state in enumerate(self.background.states.values()):
            points = [(middle, value_on(pieces, i, middle)), *((p.start, p.series[i][0]) for p in pieces[1:])]
            if state.is_Atom or state.is_polynomial(x):  # any other may be singular at the expansion point
                points.append((shot.start, pieces[0].series[i][0]))
            if state.has(x):
                points = points[:4] + points[4 : -1 : max(1, len(points) // 8)] + points[-1:]
                levels = [REALS.evaluate(state, {**shot.values, x: at}) for at, _ in points]
            else:
                levels = [REALS.evaluate(state, shot.values)] * len(points)
            found.append(max(abs(f - level) + abs(f) * _LEVEL_SHARE for (_, f), level in zip(points, levels)))
        largest = max(size / unit for size, unit in zip(found, self.units))
        return [max(size, largest * unit * _NEIGHBOUR_SHARE) for size, unit in zip(found, self.units)]
