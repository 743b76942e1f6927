"""Taylor marching: the initial-value problem, stepped outward on the same series arithmetic.

The last terms of a series propose a step. They cannot see what lies beyond the series, so the step is
then checked: at its end, the polynomial's highest derivative must be what the equation says it is. A
step that fails is halved. What the check cannot see, a narrow bump inside one step, is what the
landmarks are for.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from operator import mul

from sympy import Expr

from ..budget import Budget
from ..ends.origin import Origin
from ..model.symbols import jet
from ..numerics import Number, horner, log10, shift
from ..roots.crossings import first_crossing
from ..series.arithmetic import Coefficients, length_scale
from ..series.equations import Expander
from ..series.recurrence import Recurrence
from ..series.rings import REALS, UNDEFINED, Ring, Values
from .opening import opening
from .pieces import Piece

_SLACK = 1.0  # decades by which a step may miss its tolerance, since the proposal is only an estimate
_USUAL_OPERATIONS = 15  # of one equation; a step of a longer one counts for more in a budget
_MOST_HALVINGS = 300  # enough to cross the whole range of distances
# Past the zero of a root, many steps need this many halvings, and the march gets nowhere. Closing in on that
# zero takes fewer such steps than these for each digit. An easy step makes up for this share of one.
_MANY_HALVINGS, _HARD_STEPS_TO_A_DIGIT, _FORGIVEN = 4, 8, 0.1
_LONGEST_SERIES = 1100  # past the highest power that can be typed
_COLLAPSE = 1e-7  # steps that shrink this much are closing in on a singularity
_COLLAPSE_WHILE_GROWING = 1e-2  # the same, if a function has also grown by _GROWTH decades
_GROWTH = 3
_RUNAWAY = 300  # decades of growth that no solution comes back from
# A bump matters from about this many decades below its peak. Marching all the way up its flank at
# full relative accuracy could take any number of steps.
_FLANK = 30
_OPENING_STEPS = 20  # that a generalised series costs as much as
_KINK_STEPS = 1  # the same, for looking for one kink in each step
_ROUGH_OPENING = 3  # digits


class BlowUp(ArithmeticError):
    """The march met a singularity."""


@dataclass(frozen=True)
class Terrain:
    """What is known of the way before a march sets out. Sizes are log10, one for each function."""

    units: Sequence[float]
    floors: Sequence[float]  # below which a function is nothing beside what a landmark will make of it
    landmarks: Sequence[float] = ()


def first_series(
    recurrence: Recurrence, ring: Ring, values: Values, length: int, longest: float
) -> list[Coefficients]:
    """The Taylor series at the expansion point, or where it has none, roughly and a little way past it."""
    if not isinstance(recurrence, Origin):
        return recurrence.expand(ring, values, length)
    first = opening(recurrence, values, ring.evaluate(recurrence.point, values), _ROUGH_OPENING, longest / 2)
    return _after(first, Expander(recurrence.system, ring, values), length)


def first_piece(recurrence: Recurrence, values: Values, digits: float, longest: float) -> Piece:
    """The expansion at the start, of either kind, as far as it has these digits."""
    start = REALS.evaluate(recurrence.point, values)
    if isinstance(recurrence, Origin):
        return opening(recurrence, values, start, digits, longest)
    orders = recurrence.system.orders.values()
    series = recurrence.expand(REALS, values, max(int(1.2 * digits) + max(orders) + 6, 20))
    reaches = (_reach(a, log10(a[0]), order, digits) for a, order in zip(series, orders))
    return Piece(start, REALS.one * min(longest, *reaches), tuple(map(tuple, series)))


def _after(piece: Piece, expander: Expander, length: int) -> list[Coefficients]:
    orders = enumerate(expander.system.orders.values())
    jets = (piece.derivatives(i, piece.end, order) for i, order in orders)
    return expander(piece.end, [[d / math.factorial(k) for k, d in enumerate(own)] for own in jets], length)


def survey_terrain(
    recurrence: Recurrence, values: Values, units: Sequence[float], landmarks: Sequence[float]
) -> Terrain:
    """Expand at each landmark from the initial values, to see how large a change it brings."""
    orders = list(recurrence.system.orders.values())
    floors = [-math.inf] * len(orders)
    if not landmarks:
        return Terrain(units, floors)
    expander, start = Expander(recurrence.system, REALS, values), REALS.evaluate(recurrence.point, values)
    heads = [
        a[:order]
        for a, order in zip(first_series(recurrence, REALS, values, max(orders), landmarks[0]), orders)
    ]
    for place in landmarks:
        with suppress(*UNDEFINED):
            for i, a in enumerate(expander(start + place, heads, max(orders) + 6)):
                change = [REALS.zero] * orders[i] + a[orders[i] :]
                width = math.log10(min(length_scale(change), place))
                floors[i] = max(floors[i], *(log10(c) + n * width - _FLANK for n, c in enumerate(change)))
    return Terrain(units, floors, landmarks)


class March:
    """One march from the expansion point. A step is good to `digits` digits of the largest value so far.

    It gives up when it nears a singularity, unless it `creeps`: then it closes in as far as it is asked to.
    """

    def __init__(
        self,
        recurrence: Recurrence,
        ring: Ring,
        values: Values,
        digits: float,
        terrain: Terrain,
        budget: Budget,
        *,
        creeps: bool = False,
    ) -> None:
        self.creeps = creeps
        self.recurrence, self.ring, self.values = recurrence, ring, values
        self.digits, self.terrain, self.budget = digits, terrain, budget
        self.orders = list(recurrence.system.orders.values())
        self.length = int(1.2 * digits) + max(self.orders) + 6  # the number of terms that costs least
        self.expander = Expander(recurrence.system, ring, values)
        self.start = self.x = ring.evaluate(recurrence.point, values)
        self.series = (
            [] if isinstance(recurrence, Origin) else recurrence.expand(ring, values, max(self.length, 20))
        )
        self.sizes = list(terrain.floors)  # log10 of the largest value so far
        self._cost = (
            max(len(self.orders), len(self.expander.run.steps) / _USUAL_OPERATIONS)
            + _KINK_STEPS * len(recurrence.system.switches)
        ) * max(1.0, digits / 12) ** 1.5
        self._longest, self._height_then, self._hard_steps = 0.0, 0.0, 0.0

    def pieces(self, span: float) -> Iterator[Piece]:
        """As far as `span` past the expansion point."""
        if not self.start + span > self.start:
            raise BlowUp
        landmarks = self.terrain.landmarks
        if isinstance(self.recurrence, Origin):
            self.budget.spend(_OPENING_STEPS * self._cost)
            first = opening(
                self.recurrence, self.values, self.start, self.digits, min([span, *landmarks]) / 4
            )
            self.x, self.series = first.end, _after(first, self.expander, self.length)
            yield first
        ceiling = max(0.0, self._height([log10(a[0]) for a in self.series]), self._height(self.sizes))
        for stop in [*(place for place in landmarks if place < span), span]:
            end, self._longest = self.start + stop, 0.0
            while self.x < end:
                self.sizes = [max(size, log10(a[0])) for size, a in zip(self.sizes, self.series)]
                if self._height(self.sizes) > ceiling + _RUNAWAY:
                    raise BlowUp
                yield self._step(end, stop < span, max(float(self.x - self.start), span / 4))

    def _height(self, sizes: Sequence[float]) -> float:
        return max(size - unit for size, unit in zip(sizes, self.terrain.units))

    def _proposal(self, series: Sequence[Coefficients]) -> float:
        return min(
            _reach(a, size, order, self.digits) for a, size, order in zip(series, self.sizes, self.orders)
        )

    def _step(self, end: Number, is_landmark: bool, blind_step: float) -> Piece:
        """`blind_step` is tried where the series is a polynomial, as one with wide gaps seems to be."""
        step = self._proposal(self.series)
        if step == math.inf:
            step = blind_step
        elif self.x + step < end and not self.creeps:
            self._watch(step)
        kink = self._next_kink(min(self.x + step, end))
        if self._hard_steps > _HARD_STEPS_TO_A_DIGIT * self.digits:
            raise BlowUp
        for halvings in range(_MOST_HALVINGS):
            self.budget.spend(self._cost)
            moved = min(self.x + step, kink[0] if kink else end)
            length = moved - self.x
            if not length:
                break
            powers = list(accumulate([length] * max(map(len, self.series)), mul, initial=self.ring.one))
            terms = [list(map(mul, a, powers)) for a in self.series]
            arrived = [_shifted(t, powers, order + 1) for t, order in zip(terms, self.orders)]
            is_last = moved == end and not is_landmark
            heads = [a[:-1] for a in arrived]
            try:
                ahead = self.expander(moved, heads, max(self.orders) + 1 if is_last else self.length)
            except UNDEFINED:
                if not self.creeps:
                    raise
                step = float(length) / 2
                continue
            faulty = self._faulty(terms, arrived, ahead, moved)
            # The equation may vanish at a landmark, as it does between two lobes. So the step must also be
            # one that the series there could take back.
            if not faulty and not (is_landmark and moved == end and length > self._proposal(ahead)):
                if kink and moved == kink[0]:  # the hop across it is too short to matter
                    moved = kink[1]
                    heads = [shift(a, moved - self.x, order) for a, order in zip(self.series, self.orders)]
                    ahead, self._longest = self.expander(moved, heads, self.length), 0.0
                piece = Piece(self.x, moved - self.x, tuple(map(tuple, self.series)))
                self.x, self.series = moved, ahead
                self._hard_steps = max(0, self._hard_steps + (halvings >= _MANY_HALVINGS) - _FORGIVEN)
                return piece
            if (
                any(not any(self.series[i]) and self.sizes[i] == -math.inf for i in faulty)
                and self._lengthen()
            ):
                step = min(step, self._proposal(self.series))
            else:
                step, self._longest = float(length) / 2, 0.0
        raise BlowUp

    def _next_kink(self, end: Number) -> tuple[Number, Number] | None:
        """Just before and just after the first place where the argument of an abs or a sign is zero."""
        system = self.recurrence.system
        found: list[tuple[Number, Number]] = []
        for switch in system.switches:
            held = (entry for entry in system.state if switch.has(jet(*entry)))
            series = {jet(f, k): _derivative(self.series[system.functions.index(f)], k) for f, k in held}

            def argument(x: Number, switch: Expr = switch, series: dict = series) -> Number:
                state = {symbol: horner(a, x - self.x) for symbol, a in series.items()}
                return self.ring.evaluate(switch, {**self.values, **state, system.variable: x})

            found += filter(None, [first_crossing(argument, self.x, end, self.digits + 1)])
        return min(found, default=None)

    def _faulty(
        self, terms: list[Coefficients], arrived: list[Coefficients], ahead: list[Coefficients], moved: Number
    ) -> list[int]:
        """The functions whose polynomial, on arriving, is not what the equation makes of its values."""
        found, width = [], log10(moved - self.x)
        for i, order in enumerate(self.orders):
            defect = abs(arrived[i][order] - ahead[i][order])
            if not defect < math.inf:
                raise BlowUp
            size = max(self.sizes[i], log10(max(*map(abs, terms[i][: order + 1]), abs(arrived[i][0]))))
            # Differentiating magnifies the first omitted term by a binomial coefficient.
            allowed = size - self.digits + math.log10(math.comb(len(terms[i]), order)) + _SLACK
            if log10(defect) + order * width > allowed and defect > self._blur(arrived, ahead, moved, i):
                found.append(i)
        return found

    def _blur(self, arrived: list[Coefficients], ahead: list[Coefficients], moved: Number, i: int) -> Number:
        """How much the errors that the values already have blur the equation for one function.

        No shorter step would mend that. It matters where the equation is a small difference of large terms.
        """
        tolerance, order, total = self.ring.one * 10.0, self.orders[i], self.ring.zero
        tolerance **= -self.digits
        for j in range(-1, len(arrived)):
            heads = [[c * (1 + tolerance) if k == j else c for c in a[:-1]] for k, a in enumerate(arrived)]
            at = moved * (1 + tolerance) if j < 0 else moved
            total += abs(self.expander(at, heads, max(self.orders) + 1)[i][order] - ahead[i][order])
        return total

    def _lengthen(self) -> bool:
        """A function whose series is all zeros has no size to judge a step by. More terms may give it one."""
        length = 4 * len(self.series[0])
        if length > 4 * _LONGEST_SERIES:
            return False
        if self.x == self.start:
            self.series = self.recurrence.expand(self.ring, self.values, length)
        else:
            self.series = self.expander(self.x, [a[:k] for a, k in zip(self.series, self.orders)], length)
        return True

    def _watch(self, step: float) -> None:
        """Stop a march that is closing in on a singularity, before it spends its steps there."""
        height = self._height(self.sizes)
        if step >= self._longest:
            self._longest, self._height_then = step, height
            return
        expected = self.terrain.landmarks and self.x - self.start < self.terrain.landmarks[-1]
        is_growing = height > max(self._height_then, 0) + _GROWTH and not expected
        if not step > self._longest * (_COLLAPSE_WHILE_GROWING if is_growing else _COLLAPSE):
            raise BlowUp


def _derivative(a: Coefficients, k: int) -> Coefficients:
    return [c * math.perm(n, k) for n, c in enumerate(a)][k:]


@cache
def _binomials(length: int, k: int) -> list[int]:
    return [math.comb(n, k) for n in range(length)]


def _shifted(terms: Coefficients, powers: Coefficients, count: int) -> Coefficients:
    """The first Taylor coefficients at the end of a step, from the terms a_n h^n and the powers h^n."""
    later = (sum(map(mul, terms, _binomials(len(terms), k))) / powers[k] for k in range(1, count))
    return [sum(reversed(terms)), *later]


def _reach(a: Coefficients, size: float, order: int, digits: float) -> float:
    """The step at which the last three terms are `digits` digits below the largest of the first."""
    first = [(0, size), *((n, log10(a[n])) for n in range(1, order + 1))]
    if not any(a[: order + 1]) and size == -math.inf:
        first = [(n, log10(c)) for n, c in enumerate(a) if c][:1]
    step, wanted = math.inf, 3
    for n in range(len(a) - 1, len(a) // 2, -1):
        if a[n] and n > first[-1][0]:
            last = log10(a[n])
            if not last < math.inf:
                raise BlowUp
            step = min(step, max((leading - digits - last) / (n - m) for m, leading in first))
            if not (wanted := wanted - 1):
                break
    return 10.0 ** min(step, sys.float_info.max_10_exp) if step < math.inf else step
