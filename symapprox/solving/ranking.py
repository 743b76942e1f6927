"""Choose a branch by how it converges, when there is no independent solution to steer by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

from ..approximants.elimination import EXACT_METHODS, ExactSystem, NotPolynomial, required_system
from ..approximants.far_field import FarField
from ..approximants.matching import Matcher, NoEquations
from ..language.statements import Relation
from ..numerics import Number, distance, precision
from ..progress import report
from ..roots.newton import polish
from ..series.rings import UNDEFINED
from .screening import Root, screen

_SECONDS_FOR_AN_ORDER = 0.3
_DENSE_ORDERS = 24
_CARRIED = 4


@dataclass(frozen=True)
class Chain:
    """A root, with the nearest root of each lower order before it."""

    roots: tuple[Root, ...]

    @property
    def last(self) -> Root:
        return self.roots[-1]

    @property
    def movement(self) -> float:
        """Its recent relative steps, the last counting most. A short chain has proved little."""
        with precision(max((x.precision for x in self.last.point), default=64)):
            steps = [
                float(distance(a.point, b.point)) / (b.order - a.order) ** 0.5
                for a, b in pairwise(self.roots[-4:])
            ]
        return sum(weight * step for weight, step in zip((1, 0.5, 0.125), [*steps[::-1], 1, 1, 1]))

    @property
    def drift(self) -> float:
        """How far it has come over the later half of its orders. Steps that alternate add up to little."""
        later = [root for root in self.roots if 2 * root.order >= self.last.order]
        with precision(max((x.precision for x in self.last.point), default=64)):
            return max(float(distance(root.point, self.last.point)) for root in later)

    @cached_property
    def score(self) -> float:
        """Lower is better."""
        root = self.last
        if root.residual is not None:
            return root.residual + self.movement
        return (self.movement + self.drift / 2 + 1e-300) * (30 if root.blemish else 1)


class Survey:
    """The real roots of every order up to `highest`: exactly while that is cheap, then by Newton."""

    def __init__(
        self, matcher: Matcher, constraints: Sequence[Relation], far: FarField | None, bits: int, method: str
    ) -> None:
        self.matcher, self.constraints, self.far, self.bits, self.method = (
            matcher,
            constraints,
            far,
            bits,
            method,
        )
        self.roots: dict[int, list[Root]] = {}
        self.chains: dict[int, list[Chain]] = {}  # the best first
        self.has_family = False
        self.seeds: list[Sequence[Number]] = []
        self._is_cheap = True

    def run(self, highest: int) -> None:
        matcher, previous = self.matcher, None
        for order in _orders(matcher.lowest_order, highest):
            try:
                positions = matcher.positions(order)
            except (NoEquations, *UNDEFINED):
                if order == highest and not self.roots:
                    raise
                continue
            if positions and positions == previous and not matcher.main.depends_on_order:
                continue
            previous = positions
            report(f"order {order}")
            points = self._points(order, order == highest)
            self.roots[order] = [screen(matcher, order, p, self.constraints, self.far) for p in points]
            self._link(order)

    def _points(self, order: int, is_last: bool) -> list[tuple[Number, ...]]:
        if not self.matcher.unknowns:
            return [()]
        system = None
        try:
            if is_last and self.method in EXACT_METHODS:
                system = required_system(self.matcher, order, self.method)
            elif self._is_cheap and not (is_last and self.method == "newton" and self.chains):
                system = ExactSystem(self.matcher, order)
                seconds = system.forecast_seconds()
                self._is_cheap = seconds < _SECONDS_FOR_AN_ORDER / 2 and order < 2 * _DENSE_ORDERS
                system = system if seconds < 10 * _SECONDS_FOR_AN_ORDER else None
        except NotPolynomial:
            if self.method in EXACT_METHODS:
                raise
            self._is_cheap = False
        if system is None:
            return self._by_newton(order)
        found = system.real_solutions(
            self.bits, self.method if is_last and self.method != "newton" else "auto"
        )
        self.has_family = found.has_family
        return found.points

    def _by_newton(self, order: int) -> list[tuple[Number, ...]]:
        latest = next((chains for chains in reversed(self.chains.values()) if chains), [])
        starts = [*self.seeds, *(chain.last.point for chain in latest[:_CARRIED])]
        if len(self.chains) < 4 or not latest:
            count = len(self.matcher.unknowns)
            sizes = (1, -1, 0.3, -0.3, 3, -3, 0.1, -0.1, 10, -10)[
                : 10 if count < 2 else 6 if count < 3 else 2
            ]
            starts += list(product(sizes, repeat=count))[:40]
        equations = self.matcher.equations(order)
        points: list[tuple[Number, ...]] = []
        for start in starts:
            polished = polish(equations, start, self.bits, 32 + order)
            with precision(self.bits):
                if polished and all(
                    distance(polished.point, p) > 2.0 ** (20 - min(self.bits, 900)) for p in points
                ):
                    points.append(tuple(polished.point))
        return sorted(points)

    def _link(self, order: int) -> None:
        # A branch may be complex at every other order, so the two latest orders offer predecessors.
        earlier = [chains for chains in self.chains.values() if chains][-2:]
        chains = []
        for root in self.roots[order]:
            if not root.fault:
                with precision(self.bits):
                    nearest = [min(c, key=lambda c: distance(c.last.point, root.point)) for c in earlier]
                    if len(nearest) == 2:
                        gaps = [distance(chain.last.point, root.point) for chain in nearest]
                        nearest = nearest[:1] if gaps[1] > max(0.2, 5 * gaps[0]) else nearest[1:]
                chains.append(Chain((*(nearest[0].roots if nearest else ()), root)))
        self.chains[order] = sorted(chains, key=lambda chain: chain.score)

    def best(self, order: int | None) -> Chain | None:
        """The best chain that ends at `order`; with None, the one at the optimal truncation."""
        if order is not None:
            ending = next((c for n, c in reversed(self.chains.items()) if n <= order), [])
            return ending[0] if ending else None
        leaders = [chains[0] for chains in self.chains.values() if chains]
        least = min((chain.score for chain in leaders), default=math.inf)
        # More data is worth a little more movement, which may be chance.
        return next((chain for chain in reversed(leaders) if chain.score <= 2 * least), None)


def _orders(lowest: int, highest: int) -> list[int]:
    orders = [lowest]
    while orders[-1] < highest:
        orders.append(orders[-1] + (1 if orders[-1] < _DENSE_ORDERS else orders[-1] // 6))
    return sorted({n for n in [*orders, highest] if n <= highest})
