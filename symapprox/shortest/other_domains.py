"""Compact forms on an interval, behind a front, and on the whole line.

Each is what the conditions say of the two ends, plus a factor that vanishes there times P(w)/Q(w). The
argument w runs from 0 to 1 over an interval.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy
from sympy import Expr

from ..approximants.curve import Curve
from ..approximants.forms import RISE
from ..approximants.quotient import CompactForm
from ..domains.stretch import Stretch
from ..inputs.problem import Problem
from ..model.functions import Abs
from ..model.symbols import listing, value_at
from ..numerical.pieces import LocalPiece, MirroredPiece
from ..numerical.reference import ROUNDED_END
from ..numerics import Number, precision, short_decimal
from .choice import MOST_UNASKED
from .compact import Compact, compact_form
from .ends import FarLaw, NearEnd, near_end, round_scale
from .finishing import Finisher
from .matched import no_curve
from .samples import Samples
from .shapes import Shape, Shapes
from .whole_line import from_minus_infinity

_TO_A_PIECE = 3  # samples
_LEAST_SAMPLES = 60
_BEYOND = (1.5, 3, 10, 100)  # times the stand-in for infinity, where a formula could still stray
_TOWARD_AN_END = 0.7 ** np.arange(1, 60)  # shares of a singular end's piece, which has detail at every scale
_THIN = 12  # times a layer's width, in an interval, for which the argument is bent toward that layer
_ROUND_POWER = 60  # the largest denominator of the power at an end


class StretchSamples(Samples):
    reference: Stretch

    def _spread(self) -> Iterator[float]:
        reference, pieces = self.reference, self.reference.newer.pieces
        starts, lengths = np.array(
            [(piece.start - reference.anchor, piece.length) for piece in pieces], float
        ).T
        found = [
            (starts[:, None] + lengths[:, None] * np.arange(_TO_A_PIECE) / _TO_A_PIECE).ravel(),
            [starts[-1] + lengths[-1]],
        ]
        found += [lengths[0] * _TOWARD_AN_END] if isinstance(pieces[0], LocalPiece) else []
        found += [found[1] - lengths[-1] * _TOWARD_AN_END] if isinstance(pieces[-1], MirroredPiece) else []
        found += [starts[0] * np.array(_BEYOND)] if reference.before else []
        found += [found[1] * np.array(_BEYOND)] if self._is_open else []
        last = float(reference.formula_end - reference.anchor)
        found += [np.linspace(starts[0], min(last, starts[-1] + lengths[-1]), _LEAST_SAMPLES)]
        yield from np.minimum(np.concatenate(found), last).tolist()

    @property
    def _is_open(self) -> bool:
        return self.reference.goes_on and not isinstance(self.reference.newer.pieces[-1], MirroredPiece)

    def add_inside(self, offsets: Iterable[float]) -> None:
        self.add(offset for offset in offsets if self.offsets[0] < offset < self.offsets[-1])

    def width_at_the_end(self) -> float:
        """Within which the function makes the last quarter of its way."""
        way = np.cumsum(np.abs(np.diff(self.values().astype(float))))
        return float(self.offsets[-1] - self.offsets[np.searchsorted(way, 0.75 * way[-1])])


class StretchChooser(Finisher):
    sampler = StretchSamples
    reference: Stretch

    def __init__(self, problem: Problem, reference: Stretch, digits: int, tolerance: Number | None) -> None:
        super().__init__(reference, digits, tolerance)
        self.problem, self.x, self.values = problem, problem.variable, reference.newer.values

    def curve(self) -> Curve:
        problem, reference = self.problem, self.reference
        if self.digits > MOST_UNASKED and not (self.is_thorough or problem.spec.wants_compact):
            return no_curve(
                reference, f"past {MOST_UNASKED} digits a fit takes minutes; ask for the compact form"
            )
        near = {
            name: NearEnd(sympy.S.Zero, 0) if reference.before else near_end(problem, name, reference)
            for name in problem.functions
        }
        if unbounded := [f for f in near if not near[f].is_bounded or reference.end_power(f) < 0]:
            return no_curve(reference, f"{listing(unbounded)} is infinite at an end")
        fits = {name: fit for name in near if (fit := self._fitted(name, near[name]))}
        forms = {name: fit.closed for name, fit in fits.items()}
        found = self._finished(forms, {}, fits) if len(fits) == len(near) else None
        if found is None:
            return no_curve(reference, "the compact form could not be fitted with no pole on the domain")
        reason = (
            "the compact form is fitted: it is a ratio of polynomials, around what the conditions say of the "
            "values at the ends, with coefficients chosen to follow the numerical solution. It is proved to "
            "have no pole on the domain"
        )
        left_out = (reference.newer.end - reference.formula_end) / (reference.newer.end - reference.start)
        is_short = left_out > ROUNDED_END or self._end is None
        end = short_decimal(reference.formula_end, 4) if is_short and reference.formula_end < math.inf else ""
        notes = (f"the formula and its error are for {self.x} up to {end}",) if end else ()
        return self._warned(
            replace(found, reason=reason, errors_up_to=end, warnings=(*found.warnings, *notes))
        )

    def _fitted(self, name: str, near: NearEnd) -> Compact | None:
        samples, reference = self.samples[name], self.reference
        assert isinstance(samples, StretchSamples)
        with precision(reference.bits):
            if reference.before:
                shapes = from_minus_infinity(self.problem, reference, name)
            elif samples._is_open:
                law = FarLaw(reference.states[name])
                shapes = Shapes(near, law, samples, self.problem.point, self.values).likeliest_first(False)
            else:
                shapes = self._on_an_interval(name, near, samples)
            return self._useful(compact_form(shapes, self.values, samples, None, self.is_thorough), name)

    @property
    def _end(self) -> Expr | None:
        """The right end, if the problem has one."""
        places = self.problem.spec.places
        fronts = (s for s in self.values if s not in self.problem.unknowns and self.values[s] == self._last)
        return (
            next(fronts, None)
            if self.reference.goes_on
            else places[-1]
            if not self.problem.spec.is_half_line
            else None
        )

    @property
    def _last(self) -> Number:
        """As one of the unknowns has it, if it is one."""
        end = self.reference.newer.end
        return min([*self.values.values(), math.inf], key=lambda value: abs(value - end))

    def _value_at_the_end(self, name: str, end: Expr) -> Expr | None:
        if self.reference.goes_on:
            return self.reference.states[name]
        spec = self.problem.spec
        stated = (r.right for r in spec.elsewhere if r.sign == "=" and r.left == value_at(name, 0, end))
        return next(
            (value for value in stated if value.free_symbols <= self.values.keys() - spec.points.keys()), None
        )

    def _on_an_interval(self, name: str, near: NearEnd, samples: StretchSamples) -> Iterator[Shape]:
        """c moves a layer at the right end toward the middle, where the sums cancel less."""
        reference, point = self.reference, self.problem.point
        span = float(min(reference.formula_end, reference.newer.end) - reference.anchor)
        end = self._end
        length = sympy.Rational(short_decimal(span * 1.005, 3)) if end is None else end - point
        if end is None and (plain := sympy.Rational(short_decimal(span, 3))) >= span * (1 - ROUNDED_END):
            length = plain
        u, state, tail = (self.x - point) / length, sympy.S.Zero, sympy.S.One
        if end is not None and (value := self._value_at_the_end(name, end)) is not None:
            power = sympy.Rational(Fraction(float(reference.end_power(name))).limit_denominator(_ROUND_POWER))
            is_clamped = reference.formula_end == math.inf  # so that it has its state past a front
            state, tail = value, (1 - u + Abs(1 - u) if is_clamped else 1 - u) ** power
        v, thinness = u ** sympy.Rational(1, near.root), span / (samples.width_at_the_end() or span)
        for c in [round_scale(thinness)] * (thinness > _THIN) + [1]:
            argument, back = v / (c + (1 - c) * v), c * RISE / (1 + (c - 1) * RISE)
            start, inverse = near.start * length**near.lead, point + length * back**near.root
            form = CompactForm(
                self.x,
                point,
                state,
                tail,
                argument,
                start,
                round_scale(span),
                near.tied,
                inverse,
                near.root,
                u**near.lead,
            )
            yield Shape(form, (0, 1, -1, 2, -2), is_bounded=True, is_spare=c == 1 and thinness > _THIN)
