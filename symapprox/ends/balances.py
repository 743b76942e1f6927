"""Dominant balance: the powers and logarithms with which a solution may leave a state.

Put state + c u^p for each function. Every term of an equation is then a power of u whose exponent is
linear in the p. Two terms must be equally large, which proposes the p. The largest terms must cancel,
which gives the c. A function inside an exponential may be p log(u) + c instead, with the same effect.

These are only proposals. `family_of` decides whether a solution follows from one.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, islice, product
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

from ..errors import LimitError
from ..model.algebra import bounded, expanded, in_one_spelling
from ..model.symbols import slope_of
from ..series.rings import UNDEFINED
from .end import End, deepening
from .fields import Algebraic
from .scale import Hefts, Scale, Unexpandable

Size: TypeAlias = tuple[Expr, ...]  # an exponent of u: the factor of each p, and then the rest

_TAYLOR_DEGREE = 3  # of a function's terms that may take part; sin(y) - y needs the third
_MOST_SIZES = 40  # of one part of an equation, the lowest degrees first
_MOST_PROPOSALS = 150  # for each choice of the functions that move
_MOST_FUNCTIONS = 3  # that move at once; the others follow from them
_EXPONENTIALS = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh)


class _Sizes:
    """A superset of the exponents that an expression's terms have."""

    def __init__(
        self, end: End, states: Sequence[Expr], moving: Sequence[int], logarithmic: Sequence[int]
    ) -> None:
        self.end, self.moving, self.logarithmic = end, moving, logarithmic
        self.none: Size = (sympy.S.Zero,) * (len(moving) + 1)
        self.known: dict[Expr, set[Size]] = {}
        self.known[end.variable] = {self._size(None, 1), *([self.none] if end.point != 0 else [])}
        self.states = states
        for i, (own, state) in enumerate(zip(end.jets, states)):
            for k, symbol in enumerate(own):
                found = self.of(state.diff(end.variable, k))
                self.known[symbol] = (
                    found | {self._size(None if i in logarithmic else i, -k)} if i in moving else found
                )

    def _size(self, function: int | None, power: int) -> Size:
        return (*(sympy.Integer(i == function) for i in self.moving), sympy.Integer(power))

    def of(self, expr: Expr) -> set[Size]:
        if expr in self.known:
            return self.known[expr]
        if not expr.has(*self.known):
            return {self.none} if expr != 0 else set()
        if expr.is_Add:
            return set().union(*map(self.of, expr.args))
        if expr.is_Mul:
            found = {self.none}
            for factor in expr.args:
                found = self._product(found, self.of(factor))
            return found
        if expr.is_Pow and not expr.exp.has(*self.known):
            return self._power(self.of(expr.base), expr.exp)
        inner = expr.args[-1]
        if isinstance(expr, _EXPONENTIALS):
            rates = [
                slope_of(inner, self.end.jets[i][0]) if i in self.logarithmic else 0 for i in self.moving
            ]
            if any(rates) and not any(sympy.S(rate).has(*self.known) for rate in rates):
                signs = (1,) if expr.func == sympy.exp else (1, -1)
                return {(*(sympy.S(sign * rate) for rate in rates), sympy.S.Zero) for sign in signs}
        return self._series(self.of(inner))

    def _product(self, a: set[Size], b: set[Size]) -> set[Size]:
        found = {tuple(p + q for p, q in zip(first, second)) for first, second in product(a, b)}
        return set(sorted(found, key=lambda size: sympy.default_sort_key(size))[:_MOST_SIZES])

    def _series(self, small: set[Size]) -> set[Size]:
        found = {self.none}
        for _ in range(_TAYLOR_DEGREE):
            found |= self._product(found, small)
        return found

    def _power(self, base: set[Size], exponent: Expr) -> set[Size]:
        """Any term of the base may be its largest, and any other the first correction to it."""
        found = set()
        for lead in base:
            for other in base:
                steps = range(int(exponent) + 1 if exponent in (1, 2, 3) else 2)
                found |= {tuple(exponent * p + k * (q - p) for p, q in zip(lead, other)) for k in steps}
        return found


def proposed_seeds(
    end: End, states: Sequence[Expr], likely: Mapping[Symbol, Expr]
) -> Iterator[tuple[Expr, ...]]:
    """Leading terms that differ from `states`, those in which fewer functions move first."""
    count = len(states)
    inside = {
        i
        for e in end.equations
        for f in e.atoms(*_EXPONENTIALS)
        for i in range(count)
        if f.has(end.jets[i][0])
    }
    seen = set()
    for size in range(1, min(count, _MOST_FUNCTIONS) + 1):
        for moving in combinations(range(count), size):
            logarithmic = [i for i in moving if i in inside and states[i] == 0]
            for chosen in ([], logarithmic) if logarithmic else ([],):
                for powers in _powers(_Sizes(end, states, moving, chosen)):
                    for seeds in _balanced(end, states, dict(zip(moving, powers)), chosen, likely):
                        if seeds not in seen:
                            seen.add(seeds)
                            yield seeds


def _powers(sizes: _Sizes) -> list[tuple[Expr, ...]]:
    """Those that make two terms equally large, in as many equations as there are powers to find."""
    ties = []
    for equation in sizes.end.equations:
        gaps = (tuple(p - q for p, q in zip(a, b)) for a, b in combinations(sizes.of(equation), 2))
        scaled = {
            tuple(in_one_spelling(p / lead) for p in gap)
            for gap in gaps
            if (lead := next(filter(None, gap[:-1]), 0))
        }
        ties.append(
            sorted(scaled, key=lambda tie: (sum(map(sympy.count_ops, tie)), sympy.default_sort_key(tie)))
        )
    found = {}
    choices = (rows for own in combinations(ties, len(sizes.moving)) for rows in product(*own))
    for rows in islice(choices, 10 * _MOST_PROPOSALS):
        matrix = sympy.Matrix(rows)
        if len(rows) == 1:
            found[(-matrix[0, 1],)] = True
        elif matrix[:, :-1].det() != 0:
            found[tuple(map(in_one_spelling, matrix[:, :-1].LUsolve(-matrix[:, -1])))] = True
    return list(found)[:_MOST_PROPOSALS]


def _balanced(
    end: End,
    states: Sequence[Expr],
    powers: Mapping[int, Expr],
    logarithmic: Sequence[int],
    likely: Mapping[Symbol, Expr],
) -> Iterator[tuple[Expr, ...]]:
    """The seeds with these powers whose largest terms cancel."""
    u, field = end.variable - end.point, Algebraic(likely)
    if any(powers[i] == 0 for i in logarithmic):
        return
    factors = {i: Symbol(f"<factor {i}>") for i in powers}
    seeds = list(states)
    for i, power in powers.items():
        shape = u**power if power != 0 else sympy.log(u)  # whose derivatives are those of a power 0
        seeds[i] += power * sympy.log(u) + factors[i] if i in logarithmic else factors[i] * shape
    with suppress(Unexpandable, LimitError, NotImplementedError, *UNDEFINED):
        scale = Scale(field, end.side, Hefts(), 2)
        sums = list(map(end.on(scale), seeds))
        for i, state in enumerate(map(end.on(scale), states)):
            if i in powers and state and scale.side * field.estimate(powers[i])[0] <= state.rising[-1][0]:
                return  # it is no correction to the state
        largest = [
            field.expression(r.rising[0][2])
            for r in deepening(scale, lambda: end.residuals(scale, sums))
            if r
        ]
        demands = [expanded(c) for c in largest if c.has(*factors.values())]
        if sum(demand.is_Add for demand in demands) < len(powers):
            return
        demands = [demand for demand in demands if demand.is_Add]
        for found in bounded("finding a balance", sympy.solve, demands, list(factors.values()), dict=True):
            values = [found.get(factor, factor) for factor in factors.values()]
            is_real = not any(v.has(*factors.values()) or field.estimate(v)[1] for v in values)
            if is_real and all(v != 0 or i in logarithmic for i, v in zip(factors, values)):
                yield tuple(seed.xreplace(found) for seed in seeds)
