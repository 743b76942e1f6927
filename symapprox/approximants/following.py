"""The one follower of branches.

At each order it finds real roots, exactly or by Newton's method, and joins them to the branches of the
orders before. With a target, which is where marching says the constants are, it keeps only the branch
that leads there. With none it keeps them all, and they are ranked by how they converge.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, permutations, product
from typing import cast

from gmpy2 import mpc, mpfr

from ..errors import InputError
from ..far_field.far_end import FarEnd
from ..model.specification import Relation
from ..numerics import Number, bits_for, distance, precision, to_number
from ..progress import report
from ..roots.newton import polish
from ..series.rings import COMPLEXES, UNDEFINED
from ..series.singularity import nearest_singularity
from .branches import Branch, Root, Target
from .elimination import EXACT_METHODS, ExactSystem, NotPolynomial, affordable_system, required_system
from .matching import Data, Matcher, NoEquations, Position
from .screening import screen

NEAR = -1.3  # log10 of the gap within which a root is the target's, with no further proof
STEADY_GAIN = 0.2  # digits an order, at which a branch is worth following to any order

_FAR = 0.5  # log10 of the gap beyond which a root has nothing to do with the target
_NO_WORSE = 0.3  # decades by which a root may be further off than the last, and still be the one looked for
# A root is a neighbour that Newton's method has landed on, if it is so many decades worse than an
# earlier one and has a gap above this.
_LOST = ((1, -1.7), (4, -3))
_REPEATED = -5  # log10 of a gap at which the branch may be exact, and so a repeated root
_SLOW_BRANCH_ORDERS = 52  # past this, only a steady gain is worth the cost
_DENSE_ORDERS = 24  # up to here every order is visited, and exact methods are quick
_SECONDS_FOR_AN_ORDER = 0.3
_CARRIED = 4  # branches, once Newton's method has to take over from the exact ones
# A step this long, and this much longer than from two orders back, skips an order.
_JUMP, _JUMP_RATIO = 0.2, 5
_SAME_ROOT_BITS = 20  # lost between two runs of Newton's method to one root
_SIZES = (1, -1, 0.3, -0.3, 3, -3, 0.1, -0.1, 10, -10)  # of blind starts
_TURN = mpc(0.8, 0.6)  # takes those off the real line, which Newton's method might never leave
_MOST_STARTS = 40
_HINT_BITS = 300  # extrapolation loses many
_FACTORS = (0.8, 1.3, 0.4, 3)  # of starts around the target


class Follower:
    def __init__(
        self,
        matcher: Matcher,
        target: Target | None = None,
        *,
        constraints: Sequence[Relation] = (),
        far: FarEnd | None = None,
        seeds: Sequence[Sequence[Number]] = (),
    ) -> None:
        self.matcher, self.target, self.constraints, self.far, self.seeds = (
            matcher,
            target,
            constraints,
            far,
            seeds,
        )
        self.roots: dict[int, list[Root]] = {}
        self.branches: dict[int, list[Branch]] = {}  # that end at each order, the best first
        self.has_family = False
        self._is_cheap = target is None  # whether the next order's roots can all be found exactly
        self._guard_per_order = 0.0
        self._positions: list[Position] = []

    @property
    def latest(self) -> list[Branch]:
        return next((branches for branches in reversed(self.branches.values()) if branches), [])

    @property
    def branch(self) -> Branch:
        """The one that leads to the target."""
        return self.latest[0] if self.latest else Branch()

    def adopt(self, branch: Branch) -> None:
        """Go on from a branch that was found by other means."""
        self.branches = {branch.last.order: [branch]} if branch else {}

    # Finding roots

    def _root(self, order: int, point: Sequence[Number], digits: int) -> Root:
        return Root(order, tuple(point), digits, self.target.gap(point) if self.target else math.inf)

    def screened(self, root: Root) -> Root:
        return screen(self.matcher, root, self.constraints, self.far)

    def exact_roots(self, system: ExactSystem, digits: int, method: str = "auto") -> list[Root]:
        found = system.real_solutions(bits_for(digits), method)
        self.has_family = found.has_family
        return [self._root(system.order, point, digits) for point in found.points]

    def _polished(self, order: int, digits: int, starts: Iterable[Sequence[Number]]) -> Iterator[Root]:
        """Each different root that Newton's method reaches."""
        equations, bits = self.matcher.equations(order), bits_for(digits)
        seen: list[list[Number]] = []
        for start in starts:
            polished = polish(equations, start, bits, 32 + int(self._guard_per_order * order))
            if polished is None:
                continue
            self._guard_per_order = max(0.0, polished.guard - 32) / order
            with precision(bits):
                is_new = all(distance(polished.point, p) > mpfr(2) ** (_SAME_ROOT_BITS - bits) for p in seen)
            if is_new:
                seen.append(polished.point)
                yield self._root(order, polished.point, digits)

    def nearest_root(self, order: int, digits: int, *, thorough: bool = False) -> Root | None:
        """The root of an order that is nearest the target. A low order's may be far, and need `thorough`."""
        assert self.target is not None
        earlier, goal = self.branch.up_to(order), self.target.point
        last = earlier.last if earlier else None
        starts: list[Sequence[Number]] = [goal, *([last.point] if last else [])]
        if last and last.gap < 1 - self.target.digits:  # the branch is by now the better start
            starts.reverse()
        if loose := self.target.loose:
            starts += ([x * f if i in loose else x for i, x in enumerate(goal)] for f in _FACTORS)
        for factors in islice(product(_FACTORS, repeat=len(goal)), 32 if thorough else 0):
            starts.append([factor * x for factor, x in zip(factors, goal)])
        found = []
        with suppress(NoEquations, NotPolynomial, *UNDEFINED):
            for root in self._polished(order, digits, starts):
                found.append(root)
                if root.gap < min(last.gap if last else NEAR, NEAR) + _NO_WORSE:
                    break
            # Newton's method stalls on a repeated root.
            if not found and order <= _DENSE_ORDERS and (last is None or last.gap < _REPEATED):
                system = affordable_system(self.matcher, order, _SECONDS_FOR_AN_ORDER / 10)
                found = self.exact_roots(system, digits) if system else []
        return min(found, key=lambda root: root.gap, default=None)

    def _all_roots(self, order: int, digits: int, method: str) -> list[Root]:
        """Exactly while that is cheap or `method` asks for it, and then by Newton's method."""
        if not self.matcher.unknowns:
            return [Root(order, (), digits)]
        try:
            if method in EXACT_METHODS:
                return self.exact_roots(required_system(self.matcher, order, method), digits, method)
            if self._is_cheap and not (method == "newton" and self.branches):
                system = ExactSystem(self.matcher, order)
                seconds = system.forecast_seconds()
                self._is_cheap = seconds < _SECONDS_FOR_AN_ORDER / 2 and order < 2 * _DENSE_ORDERS
                if seconds < 10 * _SECONDS_FOR_AN_ORDER:
                    return self.exact_roots(system, digits)
        except NotPolynomial:
            if method in EXACT_METHODS:
                raise
            self._is_cheap = False
        starts = [*self.seeds, *(branch.last.point for branch in self.latest[:_CARRIED])]
        count, is_searching = len(self.matcher.unknowns), len(self.branches) < 4 or not self.latest
        if self.matcher.is_complex:
            hints = self._complex_hints if is_searching else self._complex_hints[:2]
            starts += islice(permutations(hints, count), _MOST_STARTS)
        if is_searching:
            sizes = [s * _TURN for s in _SIZES] if self.matcher.is_complex else _SIZES
            starts += islice(
                product(sizes[: 10 if count < 2 else 6 if count < 3 else 2], repeat=count), _MOST_STARTS
            )
        return sorted(self._polished(order, digits, starts), key=lambda root: [x.real for x in root.point])

    @cached_property
    def _complex_hints(self) -> list[Number]:
        """With no exact roots to go by: an unknown is most often a singularity's place or its exponent."""
        series = cast(Data, self.matcher.source).series
        with precision(_HINT_BITS), suppress(InputError, *UNDEFINED):
            a = [COMPLEXES.evaluate(c, {}) for c in series.coefficients if not series.symbols]
            found = nearest_singularity(a, mpfr(0))
            place, exponent = mpc(to_number(found.location)), mpc(found.exponent or _TURN)
            return [place, exponent, -exponent, 1 / place, -1 / place]
        return []

    # Joining them

    def is_lost(self, root: Root) -> bool:
        earlier = self.branch.up_to(root.order - 1).closest
        return earlier is not None and any(root.gap > max(earlier.gap + worse, gap) for worse, gap in _LOST)

    def visit(self, order: int, digits: int, method: str = "auto") -> None:
        """Find an order's roots and join them on. Raises NoEquations if the order has none to solve."""
        positions = self.matcher.positions(order)
        if positions and positions == self._positions and not self.matcher.main.depends_on_order:
            return  # a gap in the series leaves the same equations
        report(f"order {order}")
        if self.target is None:
            self.roots[order] = [self.screened(root) for root in self._all_roots(order, digits, method)]
        elif (root := self.nearest_root(order, digits)) and root.gap <= _FAR and not self.is_lost(root):
            self.roots[order] = [root]
        else:
            return
        self._positions = positions
        joined = (self._predecessor(root).extended(root) for root in self.roots[order] if not root.fault)
        self.branches[order] = sorted(joined, key=lambda branch: branch.score)

    def _predecessor(self, root: Root) -> Branch:
        """With no target a branch may be complex at every other order, so the two latest orders offer one."""
        earlier = [branches for branches in self.branches.values() if branches][-1 if self.target else -2 :]
        with precision(bits_for(root.digits)):
            nearest = [min(group, key=lambda b: distance(b.last.point, root.point)) for group in earlier]
            gaps = [distance(branch.last.point, root.point) for branch in nearest]
        if len(gaps) == 2 and gaps[1] > max(_JUMP, _JUMP_RATIO * gaps[0]):
            return nearest[0]
        return nearest[-1] if nearest else Branch()

    # Choosing the orders

    def survey(self, highest: int, digits: int, method: str = "auto") -> None:
        """Every low order, then strides up to `highest`, which is solved by `method`."""
        orders = [self.matcher.lowest_order]
        while orders[-1] < highest:
            orders.append(orders[-1] + (1 if orders[-1] < _DENSE_ORDERS else orders[-1] // 6))
        for order in [*(n for n in orders if n < highest), highest]:
            try:
                self.visit(order, digits, method if order == highest else "auto")
            except (NoEquations, *UNDEFINED):
                if order == highest and not self.roots:
                    raise

    def climb(self, goal: float, digits: int, below: int | None = None) -> Branch:
        """In strides, until a root is within 10^-goal of the target, or the branch gives out."""
        assert self.target is not None
        order = max(self.matcher.lowest_order, 4)
        while not (self.branch and self.branch.last.gap <= -goal) and not self._is_past_the_best(order):
            is_slow = order > _SLOW_BRANCH_ORDERS and self.branch.gain(self.target) < STEADY_GAIN
            if (is_slow or order > self.matcher.main.usual_orders) if below is None else order >= below:
                break
            with suppress(NoEquations, *UNDEFINED):  # each only to the digits that it can give
                self.visit(order, min(digits, 20 + int(-2 * self.branch.last.gap) if self.branch else 20))
            order += 2 * max(1, order // 9) if below is None else 1 if order < 30 else 5 * (order // 30) ** 2
        return self.branch

    def _is_past_the_best(self, order: int) -> bool:
        """By so much that no better order is to be expected."""
        best = self.branch.closest
        return order > (20 + self.matcher.lowest_order if best is None else max(18, 1.4 * best.order + 6))

    def best(self, order: int | None) -> Branch | None:
        """The branch that converges best and ends at `order`; with None, at the optimal truncation."""
        if order is not None:
            ending = next((found for n, found in reversed(self.branches.items()) if n <= order), [])
            return ending[0] if ending else None
        leaders = [branches[0] for branches in self.branches.values() if branches]
        least = min((branch.score for branch in leaders), default=math.inf)
        # More data is worth a little more movement, which may be chance.
        return next((branch for branch in reversed(leaders) if branch.score <= 2 * least), None)
