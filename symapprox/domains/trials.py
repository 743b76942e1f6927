"""Starts that follow the equation from a seed, and know nothing of the other end.

With one unknown, marches from two seeds that behave differently have a solution between them, or a
singularity. Halving that bracket finds ground states, which Newton's method tends to lose to the solution
zero, and thin walls, which only a narrow range of seeds has.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
from gmpy2 import mpfr

from ..budget import Budget
from ..collocation.newton import ROUGH_DEGREE
from ..collocation.profile import Profile
from ..ends.origin import Origin
from ..model.symbols import jet, value_at
from ..numerical.marching import BlowUp, March, survey_terrain
from ..numerical.pieces import Piece, piece_at
from ..numerical.sketches import levels, traced
from ..numerics import Number, log10
from ..series.array_rings import Doubles
from ..series.rings import FLOATS, REALS, UNDEFINED, Values
from .domain import Domain
from .starts import ROUGH_DIGITS, Outline, first_truncation, first_values
from .truncation import Truncated

_MOST_STEPS = 50  # of a march, each about one natural length
_FURTHEST = 40  # times the first stand-in for infinity
_MOST_APPROACHES = 2
_CLOSE = 0.5  # of the furthest that a march has been from its states; no nearer, and it is no approach


def rough_march(domain: Domain, values: Values, budget: Budget) -> March:
    recurrence, marks = domain.problem.recurrence, domain.landmarks[0].at(values)
    units = [log10(domain.unit(jet(name, 0))) for name in domain.problem.functions]
    terrain = survey_terrain(recurrence, values, units, marks)
    if domain.units.bits or marks or isinstance(recurrence, Origin):
        return March(recurrence, REALS, values, ROUGH_DIGITS, terrain, budget)
    return March(recurrence, FLOATS, {s: float(v) for s, v in values.items()}, ROUGH_DIGITS, terrain, budget)


class SeedMarch:
    """The march from one seed, as far as it goes."""

    def __init__(self, domain: Domain, seed: Values, budget: Budget) -> None:
        self.domain, self.seed, self.values = domain, seed, first_values(domain, Outline(), seed)
        self.truncation, self.mesh = first_truncation(domain, self.values, 1)
        self.origin = float(self.truncation.places(self.values)[0])
        span = (float(self.truncation.knots(self.values)[-1]) - self.origin) * (
            _FURTHEST if domain.right else 1
        )
        self.pieces: list[Piece] = []
        self.blows_up = True
        with suppress(*UNDEFINED):
            self.pieces.extend(islice(rough_march(domain, self.values, budget).pieces(span), _MOST_STEPS))
            self.blows_up = False

    @cached_property
    def _places(self) -> Doubles:
        return np.array(
            [float(piece.start + piece.length * share) for piece in self.pieces for share in (0, 0.5)]
        )

    @cached_property
    def _gaps(self) -> Doubles:
        """Of each derivative that the conditions at infinity fix, from its state."""
        side, problem, found = self.domain.right, self.domain.problem, []
        assert side is not None
        for name in side.conditioned:
            i, k = problem.functions.index(name), len(side.constants[name])
            state = {name: side.states[name].diff(problem.variable, k)}
            own = [
                float(piece.derivatives(i, piece.start + piece.length * share, k + 1)[k])
                for piece in self.pieces
                for share in (1e-3, 0.5)
            ]
            found.append(own - levels(state, problem.variable, self.values, self._places)[0])
        return np.nan_to_num(np.array(found))

    def _miss(self) -> Number:
        """Of the first condition. Where the march stops short, its last state stands in."""
        problem, (condition, *_), known = self.domain.problem, self.domain.conditions, dict(self.values)
        if not self.pieces:
            raise BlowUp
        for place, x in zip(self.domain.places[1:], self.truncation.places(self.values)[1:]):
            x = min(float(x), self.pieces[-1].end)
            for name, k in problem.recurrence.system.state:
                own = piece_at(self.pieces, x).derivatives(problem.functions.index(name), x, k + 1)
                known[value_at(name, k, place)] = mpfr(own[k])
        return REALS.evaluate(condition, known)

    @cached_property
    def behaviour(self) -> tuple[int, bool]:
        """How often it crosses its far states, or 1 if it overshoots at a finite end; and if it blows up."""
        if not self.domain.right:
            with suppress(*UNDEFINED):
                return int(self._miss() > 0), self.blows_up
            return 0, True
        return int(np.count_nonzero(np.diff(self._gaps > 0))) if self.pieces else 0, self.blows_up

    def starts(self) -> Iterator[tuple[Truncated, Profile]]:
        """Toward infinity, up to each of the first places where it comes near its far states."""
        values, orders = self.values, self.domain.equations.orders
        cuts = [(self.truncation, self.mesh)] if self.pieces and not self.domain.right else []
        for reach in self._closest_approaches() if self.pieces and self.domain.right else ():
            short = replace(self.truncation, reach=reach, width=reach / 2).with_gaps(values)
            cuts.append((short, short.mesh(values, self._places[8::8])))
        for own, mesh in cuts:
            yield (
                own,
                Profile.sketched(traced(self.pieces), mesh, own.knots(values), orders, ROUGH_DEGREE, values),
            )

    def _closest_approaches(self) -> list[float]:
        """The closest first. A march that only passes through its states comes nearest by chance, so each
        distance is taken with the next."""
        sizes = np.abs(self._gaps)
        shares = (sizes / np.maximum(np.maximum.accumulate(sizes, axis=1), np.finfo(float).tiny)).max(axis=0)
        shares = np.maximum(shares, np.append(shares[1:], shares[-1]))
        padded, last = np.pad(shares, 1, constant_values=1), float(self.truncation.places(self.values)[-1])
        is_dip = (shares < padded[:-2]) & (shares <= padded[2:]) & (shares < _CLOSE) & (self._places > last)
        dips = sorted(np.flatnonzero(is_dip), key=shares.__getitem__)
        return [float(self._places[i] - last) for i in dips[:_MOST_APPROACHES]]


def narrowed(
    low: SeedMarch, high: SeedMarch, halvings: int, budget: Budget
) -> list[tuple[SeedMarch, SeedMarch]]:
    """The brackets that halving leaves. There are more than one if a march behaves like neither end."""
    if low.behaviour == high.behaviour:
        return []
    if not halvings:
        return [(low, high)]
    middle = SeedMarch(low.domain, {s: (value + high.seed[s]) / 2 for s, value in low.seed.items()}, budget)
    halves = [(low, middle), (middle, high)]
    found = sorted((half for half in halves if half[0].behaviour != half[1].behaviour), key=fewest_crossings)
    return [*narrowed(*found[0], halvings - 1, budget), *found[1:]]


def fewest_crossings(bracket: tuple[SeedMarch, SeedMarch]) -> tuple[int, bool, bool, float]:
    """Between two marches that cross equally often, there is a solution only if a third kind lies too."""
    low, high = (trial.behaviour for trial in bracket)
    seed = min((float(value) for trial in bracket for value in trial.seed.values()), key=abs)
    return min(low[0], high[0]), low[1] and high[1] or low[0] == high[0], seed < 0, abs(seed)
