"""abs and sign: a knot wherever the argument of one changes sign, so that each element is smooth.

Halving elements would not do. A kink can hide between an edge and the first node, and pass for resolved.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..numerics import Number
from ..series.rings import REALS, Values
from .equations import BoundaryProblem, at_nodes
from .profile import Mesh, Profile

_NOISE = 1e-9  # of an argument's largest value; below it, a tail may change sign by rounding alone


def _crossings(problem: BoundaryProblem, profile: Profile) -> list[tuple[float, Expr]]:
    """Those between the knots, from left to right."""
    x, found, switches = profile.points.ravel(), [], problem.equations.switches
    segments = np.repeat(profile.mesh.segments, profile.degree)
    for switch, values in zip(switches, at_nodes(problem, profile, switches)):
        g = np.broadcast_to(values, profile.points.shape).astype(float).ravel()
        clear = np.flatnonzero(np.abs(g) > _NOISE * np.abs(g).max())
        for a, b in zip(clear, clear[1:]):
            if (g[a] > 0) != (g[b] > 0) and segments[a] == segments[b]:
                found.append((x[a] + (x[b] - x[a]) * g[a] / (g[a] - g[b]), switch))
    return sorted(found, key=lambda crossing: crossing[0])


class Switched(BoundaryProblem):
    """`plain`, with each crossing of a rough solution as one more unknown and one more condition."""

    def __init__(self, plain: BoundaryProblem, rough: Profile) -> None:
        crossings, ends = _crossings(plain, rough), list(map(float, plain.knots(rough.values)))
        self.plain, self.equations, self.units = plain, plain.equations, plain.units
        self.viscosity, self.slack = plain.viscosity, plain.slack
        self.switches = {Symbol(f"<switch {i}>"): switch for i, (_, switch) in enumerate(crossings)}
        self.unknowns = {**plain.unknowns, **dict.fromkeys(self.switches, ends[-1] - ends[0])}
        self.moving = plain.moving | self.switches.keys()
        # Where each of the plain knots, and then each crossing, stands among them all.
        self.ranks = np.argsort(np.argsort([*ends, *(place for place, _ in crossings)])).tolist()
        self.source = None if plain.source is None else self.ranks[plain.source]
        values = {**rough.values, **{s: mpfr(place) for s, (place, _) in zip(self.switches, crossings)}}
        knots = self.knots(values)
        self.start = replace(rough, values=values).onto(Mesh.over(knots, rough.edges), knots, rough.degree)

    def knots(self, values: Values) -> list[Number]:
        found = [*self.plain.knots(values), *(values[symbol] for symbol in self.switches)]
        return [place for _, place in sorted(zip(self.ranks, found))]

    def misses(self, values: Values, states: Sequence[Sequence[Number]]) -> list[Number]:
        own, count = [states[rank] for rank in self.ranks], len(self.ranks) - len(self.switches)
        found, equations = self.plain.misses(values, own[:count]), self.equations
        for (symbol, switch), state in zip(self.switches.items(), own[count:]):
            place = {**values, **dict(zip(equations.state, state)), equations.variable: values[symbol]}
            found.append(REALS.evaluate(switch, place))
        return found

    def is_complete(self, profile: Profile) -> bool:
        """Whether the solution has no crossing but these."""
        return not _crossings(self, profile)
