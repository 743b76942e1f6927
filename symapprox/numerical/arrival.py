"""The end of a march, landed on the whole expansion at infinity.

A power or an oscillation fades too slowly for its first order to do. So the expansion is summed at the
end of the march, with its nonlinear terms, and linearised in its free constants. Those are fitted to as
many of the march's last values. What they leave of the others is the miss: the forbidden modes.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import gmpy2
from gmpy2 import mpfr
from sympy import Symbol

from ..ends.fields import Rounded
from ..ends.scale import Phase, failing_as_arithmetic
from ..ends.sums import Strand, strands_of, summed_at
from ..ends.transseries import Transseries
from ..far_field.courses import Course
from ..far_field.far_end import FarEnd
from ..numerics import Number, bits_for, log10, pivot_rows, precision, solve_linear
from ..series.rings import REALS, Values
from .landing import LAYERS, Shot
from .pieces import Piece, piece_at

Cuts = list[dict[Phase, float]]  # for each function and exponential: the weight at which its series stops

_FIRST_DEPTH = 4  # past the largest mode
_FIRST_HARMONICS = 8  # of a mode that is barely small, which would have too many in that depth
_DEEPER, _PATIENCE = 1.5, 1.9  # twice deeper with no gain, and the smallest term has been passed
_TERMS, _TERMS_TO_A_DIGIT = 30, 1.2  # past so many, a longer march is the cheaper way to more digits
_HARMONICS = 2.2  # of an exponential, within the depth
_USABLE = 0.03  # the share of the tail that its series may leave in doubt


@dataclass(frozen=True)
class Summed:
    strands: tuple[tuple[Strand, ...], ...]
    cuts: Cuts
    error: Number  # in each function's unit
    count: int


@dataclass(frozen=True)
class Arrival:
    """`vector` holds each function and its derivatives at `x`, scaled to be comparable."""

    far: FarEnd
    course: Course
    units: Sequence[Number]
    start: Number
    x: Number
    digits: float
    values: Mapping[Symbol, Number]  # the unknowns, and the course's constants and amplitudes
    depth: float

    @cached_property
    def free(self) -> list[Symbol]:
        return [*self.course.constants, *(s for s in self.course.names.values() if s not in self.far.pinned)]

    @cached_property
    def rows(self) -> list[tuple[int, int, Number]]:
        """The function, derivative and scale of each entry of a vector."""
        orders, length = self.course.family.end.orders.values(), (self.x - self.start) / LAYERS
        return [(i, k, length**k / self.units[i]) for i, order in enumerate(orders) for k in range(order)]

    def _sum(self, values: Values, cuts: Cuts | None = None) -> Summed:
        course, family = self.course, self.course.ready
        hefts = replace(family.hefts, unit=max(family.hefts.unit, self.depth / _HARMONICS))
        field = Rounded({**values, **{s: REALS.evaluate(v, {}) for s, v in self.far.pinned.items()}})
        with failing_as_arithmetic():
            sums = family.expand(
                field, course.amplitudes, family.heaviest(field, course.kept, hefts) + self.depth, hefts
            )
        errors: list[Number] = [0] * len(sums)
        if cuts is None:
            cuts, errors = map(list, zip(*(_optimal_cuts(series, self.x) for series in sums)))
            if not family.end.is_linear:
                errors = [max(error, _last_harmonic(series, self.x)) for error, series in zip(errors, sums)]
        strands = tuple(
            strands_of(s, (m for weight, m, _ in s.rising if weight < own.get(m[0].phase, math.inf)))
            for s, own in zip(sums, cuts)
        )
        return Summed(
            strands,
            cuts,
            max(e / unit for e, unit in zip(errors, self.units)),
            max(len(s.terms) for s in sums),
        )

    def _vector(self, strands: Sequence[Sequence[Strand]]) -> list[Number]:
        orders = self.course.family.end.orders.values()
        jets = [summed_at(own, self.x, order) for own, order in zip(strands, orders)]
        return [jets[i][k] * scale for i, k, scale in self.rows]

    @property
    def _bits(self) -> int:
        """Differences take half of them."""
        return 2 * bits_for(self.digits) + 32

    @cached_property
    def _floors(self) -> dict[Symbol, Number]:
        """For each amplitude, the value at which its mode would be one unit at `x`."""
        field, x = Rounded(self.values), mpfr(self.x)
        found = {}
        for mode, name in self.course.names.items():
            phase = sum(field.of(c).real * x ** mpfr(power) for power, c in mode.phase)
            found[name] = self.units[mode.function] / (
                gmpy2.exp(mpfr(phase)) * x ** field.of(mode.exponent).real
            )
        return found

    @cached_property
    def _point(self) -> dict[Symbol, Number]:
        """No amplitude is zero, or its series would not be there to be cut."""
        with precision(self._bits):
            tiny = mpfr(10) ** (-2 * self.digits)
            return {
                s: mpfr(v) if v or s not in self._floors else tiny * self._floors[s]
                for s, v in self.values.items()
            }

    @cached_property
    def summed(self) -> Summed:
        with precision(self._bits):
            return self._sum(self._point)

    @cached_property
    def vector(self) -> list[Number]:
        with precision(self._bits):
            return self._vector(self.summed.strands)

    @cached_property
    def size(self) -> Number:
        """Of the tail, which is all that is not the state."""
        x, states = self.course.problem.variable, list(self.course.states.values())
        with precision(self._bits):
            values = {**self._point, x: mpfr(self.x)}
            levels = [REALS.evaluate(states[i].diff(x, k), values) * scale for i, k, scale in self.rows]
            return max(abs(a - b) for a, b in zip(self.vector, levels))

    @cached_property
    def slopes(self) -> dict[Symbol, list[Number]]:
        """Of the vector, by each free constant, and by each unknown that the equations hold."""
        found, point = {}, self._point
        with precision(self._bits):
            for symbol in dict.fromkeys([*self.free, *(s for s in point if s in self.course.family.likely)]):
                least = (
                    self._floors[symbol] * max(self.size, mpfr(10) ** -self.digits)
                    if symbol in self._floors
                    else 0
                )
                step = (max(abs(point[symbol]), least) or 1) * mpfr(10) ** -self.digits
                moved = self._vector(
                    self._sum({**point, symbol: point[symbol] + step}, self.summed.cuts).strands
                )
                found[symbol] = [(b - a) / step for a, b in zip(self.vector, moved)]
        return found

    @cached_property
    def fitted_rows(self) -> list[int]:
        return pivot_rows([[self.slopes[s][i] for s in self.free] for i in range(len(self.rows))])

    @property
    def owners(self) -> list[str]:
        """The function of each miss."""
        functions = self.course.problem.functions
        return [functions[i] for n, (i, _, _) in enumerate(self.rows) if n not in self.fitted_rows]

    def deepened(self) -> "Arrival":
        """With as many terms as help. Raises ValueError if the series says nothing at `x`."""
        best = trial = self
        while (
            best.summed.error > best.size * mpfr(10) ** -self.digits
            and trial.depth < best.depth * _DEEPER**_PATIENCE
        ):
            if trial.summed.count * _DEEPER > _TERMS + _TERMS_TO_A_DIGIT * self.digits:
                break
            trial = replace(trial, depth=trial.depth * _DEEPER)
            best = trial if trial.summed.error < best.summed.error / 2 else best
        if not best.holds:
            raise ValueError("the expansion does not hold yet")
        return best

    @property
    def holds(self) -> bool:
        return bool(self.summed.error <= _USABLE * self.size)

    def moved_to(self, values: Values) -> "Arrival":
        """Linearised about other values, with the same rows for misses."""
        moved = replace(self, values={s: values.get(s, v) for s, v in self.values.items()})
        if moved.course.at(moved.values).kept != self.course.kept:
            raise ValueError("other modes decay at these values")
        vars(moved)["fitted_rows"] = self.fitted_rows
        return moved

    def shift(self, values: Values) -> list[Number]:
        """How far other values of the constants move the vector."""
        changes = [(values[s] - self.values[s], slope) for s, slope in self.slopes.items() if s in values]
        return [sum(change * slope[i] for change, slope in changes) for i in range(len(self.rows))]

    def land(self, unknowns: Values, pieces: Sequence[Piece]) -> Shot:
        piece, orders = piece_at(pieces, self.x), self.course.family.end.orders.values()
        jets = [piece.derivatives(i, self.x, order) for i, order in enumerate(orders)]
        gaps = [
            jets[i][k] * scale - a - b
            for (i, k, scale), a, b in zip(self.rows, self.vector, self.shift(unknowns))
        ]
        matrix = [[self.slopes[s][i] for s in self.free] for i in self.fitted_rows]
        steps = solve_linear(matrix, [gaps[i] for i in self.fitted_rows])
        fitted = {s: self.values[s] + step for s, step in zip(self.free, steps)}
        misses = [
            gap - move
            for n, (gap, move) in enumerate(zip(gaps, self.shift(fitted)))
            if n not in self.fitted_rows
        ]
        values = {**unknowns, **{s: fitted[s] for s in self.course.constants}}
        values |= {
            s: REALS.evaluate(v, values)
            for s, v in self.course.fixed.items()
            if s in self.far.background.unknowns
        }
        none = (REALS.zero,) * len(jets)
        return Shot(values, tuple(pieces), tuple(misses), none, none, {**unknowns, **fitted})

    def per_function(self, vector: Sequence[Number]) -> tuple[Number, ...]:
        """The largest entry of each, in its own terms."""
        return tuple(
            max(abs(v) for (own, _, _), v in zip(self.rows, vector) if own == i) * unit
            for i, unit in enumerate(self.units)
        )


def first_depth(course: Course) -> float:
    family, scale = course.family, course.family.scale
    if family.end.is_linear or not course.kept:
        return _FIRST_DEPTH
    if family.is_exact and all(map(course.is_exponential, course.kept)):
        return _HARMONICS * course.ready.hefts.unit
    gains = (family.gain(scale.weight(mode.monomial(scale))) for mode in course.kept)
    return min(_FIRST_DEPTH, _FIRST_HARMONICS * min(gains))


def _optimal_cuts(series: Transseries, x: Number) -> tuple[dict[Phase, float], Number]:
    """Each exponential's series is cut after its smallest terms, and their size is its error."""
    field, logarithm = series.scale.field, log10(x)
    sizes: dict[Phase, list[tuple[float, float]]] = defaultdict(list)
    for weight, (sector, power, logs), c in series.rising if series.order < math.inf else ():
        exponent = float(sector.offset.real + power)
        sizes[sector.phase].append(
            (weight, log10(abs(c)) + exponent * logarithm + logs * log10(gmpy2.log(x) or 1))
        )
    cuts, error = {}, REALS.zero
    for phase, own in sizes.items():
        # Terms may be small by chance, so a stretch of them is judged together.
        stretch = (series.order - own[0][0]) / 3
        if own[-1][0] < series.order - max(stretch, 2 * (own[-1][0] - own[-2:][0][0])) or len(own) == 1:
            continue  # it has ended
        stretch = min(stretch, 2)
        envelope = [
            (max(s for v, s in own[: n + 1] if v >= w - stretch), n) for n, (w, _) in enumerate(own) if n
        ]
        smallest, n = min(envelope, key=lambda pair: (pair[0], -pair[1]))
        later = [w for w, _ in own if w > own[n][0] + 1e-6]
        cuts[phase] = (own[n][0] + later[0]) / 2 if later else math.inf
        fall = sum(field.of(c).real * mpfr(x) ** mpfr(power) for power, c in phase)
        error = max(error, mpfr(10) ** smallest * gmpy2.exp(mpfr(fall)))
    return cuts, error


def _last_harmonic(series: Transseries, x: Number) -> Number:
    """The size of the highest power of an exponential that was kept, if there are several."""
    hefts = sorted({sector.heft for sector, _, _ in series.terms if sector.heft > 0})
    if len(hefts) < 2 or series.order == math.inf:
        return REALS.zero
    last = strands_of(series, (m for m in series.terms if m[0].heft == hefts[-1]))
    return sum(abs(strand.derivatives(mpfr(x), 1)[0]) for strand in last)
