"""Initial-value problems, marched to a given place or to the first at which a condition holds.

Such a place may be a singularity, as the collapse of a bubble is. The steps then shrink toward it, and
g/g', for the condition g = 0, falls to zero along a straight line however g itself does.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..budget import Budget, OutOfWork
from ..collocation.newton import working_to
from ..ends.sums import Strand
from ..model.symbols import jet, jets_in, total_derivative
from ..numerical.marching import March, survey_terrain
from ..numerical.pieces import LocalPiece, MirroredPiece, Piece
from ..numerics import Number, log10
from ..progress import report
from ..roots.crossings import first_crossing
from ..series.rings import REALS, UNDEFINED
from .domain import Domain
from .levels import Level
from .starts import ROUGH_DIGITS

STEPS = 30_000  # of one march: several seconds

_FURTHER, _MOST_SPANS = 16, 7  # times as far, at each new try: 1e8 natural lengths in all
_STOPPED = 1e-12  # a step, as a share of the way so far, at which a march has met a singularity
_ROUND_POWER = 24  # the largest denominator that the power at a singular end is taken to have
_NEAR_A_FRACTION = 1e-4  # a measured power is that close to its limit, and such fractions lie further apart
_MOST_PASSED = 30  # places, on the way to a guess or to the range that a constraint allows
_TOUCHES = 2  # digits short of the march's, within which a condition that turns back has been met


class Way(NamedTuple):
    pieces: list[Piece]
    is_singular: bool = False  # it ends short of its goal, since it met a singularity
    is_cut_short: bool = False  # the same, since it ran out of steps


def _pieces(domain: Domain, digits: float, span: float, budget: Budget) -> Iterator[Piece]:
    problem = domain.problem
    units = [log10(domain.unit(jet(name, 0))) for name in problem.functions]
    terrain = survey_terrain(problem.recurrence, {}, units, domain.landmarks[0].at({}))
    march = March(problem.recurrence, REALS, {}, digits, terrain, budget, creeps=True)
    for piece in march.pieces(span):
        report(f"marching: {problem.variable} = {float(piece.end):.4g}")
        yield piece


def march_to(domain: Domain, span: float, digits: float, steps: float = STEPS) -> Way:
    found: list[Piece] = []
    with working_to(digits):
        try:
            for piece in _pieces(domain, digits, span, Budget(steps * max(1, digits / 12) ** 1.5)):
                found.append(piece)
                is_shrinking = found[2:] and found[-1].length < found[-2].length < found[-3].length
                if is_shrinking and piece.length < _STOPPED * (piece.end - found[0].start) < span - (
                    piece.end - found[0].start
                ):
                    return Way(found, is_singular=True)
        except OutOfWork:
            return Way(found, is_cut_short=True)
        except UNDEFINED:
            return Way(found, is_singular=True)
    return Way(found)


def event_of(domain: Domain) -> tuple[Symbol, Expr] | None:
    """The end and its condition, as a function of x, if that end is all that there is to find."""
    problem, spec, end = domain.problem, domain.problem.spec, domain.places[-1]
    if (
        domain.sides
        or problem.unknowns != (end,)
        or len(spec.elsewhere) != 1
        or spec.elsewhere[0].sign != "="
    ):
        return None
    at_end = {s: jet(f, k) for s, (f, k, place) in spec.points.items() if place == end}
    condition = (spec.elsewhere[0].left - spec.elsewhere[0].right).xreplace({**at_end, end: spec.variable})
    condition = condition.xreplace(problem.recurrence.known)
    is_plain = (
        condition.free_symbols <= {*at_end.values(), spec.variable} and end not in problem.recurrence.symbols
    )
    return (end, condition) if is_plain else None


class Watch:
    """For the place, after so many `others`, where a condition holds."""

    def __init__(self, domain: Domain, end: Symbol, condition: Expr, others: int) -> None:
        self.domain, self.end, self.others = domain, end, others
        self.condition = condition
        self.slope = total_derivative(condition, domain.problem.variable, domain.problem.functions)

    def meant(self, guess: Number | None) -> Level | None:
        """Roughly. Places that break a constraint are not counted, and a guess selects the nearest."""
        allowed = self._allowed()
        if guess is None:
            self.others, found = next(islice(allowed, self.others, None), (0, None))
            return found
        nearest = None
        for others, level in allowed:
            if nearest and 2 * guess < level.values[self.end] + nearest[1].values[self.end]:
                break
            nearest = others, level
        self.others, found = nearest or (0, None)
        return found

    def _allowed(self) -> Iterator[tuple[int, Level]]:
        for others in range(self.others + _MOST_PASSED):
            level = Watch(self.domain, self.end, self.condition, others).level(ROUGH_DIGITS)
            if level is None:
                return
            if not level.broken():
                yield others, level

    def level(self, digits: float) -> Level | None:
        span, budget = 4 * self.domain.unit(self.end), Budget(STEPS * max(1, digits / 12) ** 1.5)
        with working_to(digits + 5), suppress(OutOfWork, *UNDEFINED):
            for k in range(_MOST_SPANS):
                if pieces := self._until_it_holds(
                    _pieces(self.domain, digits, span * _FURTHER**k, budget), digits
                ):
                    return Level(self.domain, pieces, {self.end: pieces[-1].end}, digits)
        return None

    def _on(self, piece: Piece, expr: Expr, x: Number) -> Number:
        problem = self.domain.problem
        jets = jets_in(expr, problem.functions).items()
        values = {s: piece.derivatives(problem.functions.index(f), x, k + 1)[k] for s, (f, k) in jets}
        return REALS.evaluate(expr, {**values, problem.variable: x})

    def _until_it_holds(self, march: Iterator[Piece], digits: float) -> list[Piece]:
        pieces: list[Piece] = []
        left, largest, before = self.others, REALS.zero, None
        for piece in march:
            start = piece.start + piece.length * mpfr(10) ** -6 * isinstance(piece, LocalPiece)
            largest = max(
                largest,
                abs(self._on(piece, self.condition, piece.end)),
                abs(self._on(piece, self.condition, start)),
            )
            while (root := self._root(piece, start, largest, digits)) is not None:
                if not left:
                    return [*pieces, replace(piece, length=root - piece.start)]
                left, start = left - 1, root + (piece.end - root) / 1000
            pieces.append(piece)
            if piece.length < (piece.end - pieces[0].start) * mpfr(10) ** -digits and before:
                # The steps have closed in on a singularity. Its place is where the line of g/g' meets zero.
                ratio = self._ratio(piece)
                back = ratio * (piece.end - before.end) / (self._ratio(before) - ratio)
                if ratio < 0 < back < 1000 * piece.length and not left:
                    return [*pieces, _bridge(piece, back, self.domain.equations.orders)]
                raise ValueError("the solution is singular before the condition holds")
            before = piece
        return []

    def _ratio(self, piece: Piece) -> Number:
        return self._on(piece, self.condition, piece.end) / self._on(piece, self.slope, piece.end)

    def _root(self, piece: Piece, start: Number, largest: Number, digits: float) -> Number | None:
        """Where the condition changes sign, or touches zero and turns back."""
        turn = first_crossing(lambda x: self._on(piece, self.slope, x), start, piece.end, digits + 2)
        if turn and abs(self._on(piece, self.condition, turn[0])) < largest * mpfr(10) ** (_TOUCHES - digits):
            return turn[0]
        for low, high in pairwise([start, *(turn[:1] if turn else ()), piece.end]):
            if crossing := first_crossing(
                lambda x: self._on(piece, self.condition, x), low, high, digits + 2
            ):
                return crossing[0]
        return piece.end if start < piece.end and not self._on(piece, self.condition, piece.end) else None


def _bridge(last: Piece, length: Number, orders: Sequence[int]) -> MirroredPiece:
    """Over what is left to a singular end: each function is a constant and a power of the distance."""
    strands = []
    for i, order in enumerate(orders):
        jets = last.derivatives(i, last.end, order + 2)
        power = 1 - length * jets[2] / jets[1] if jets[1] else REALS.one
        fraction = Fraction(float(power)).limit_denominator(_ROUND_POWER)
        if abs(fraction - float(power)) < _NEAR_A_FRACTION:
            power = mpfr(fraction.numerator) / fraction.denominator
        if power.is_integer() and power >= 0:
            terms = [(mpfr(k), 0, d * (-1) ** k / math.factorial(k)) for k, d in enumerate(jets)]
        else:
            size = -jets[1] * length / power
            terms = [(REALS.zero, 0, jets[0] - size), (power, 0, size / length**power)]
        strands.append((Strand((), tuple(terms)),))
    inner = LocalPiece(REALS.zero, length, tuple(() for _ in strands), tuple(strands), REALS.zero)
    return MirroredPiece.of(inner, last.end + length, length)
