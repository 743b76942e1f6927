"""Folds: where a branch turns back, as a parameter passes a largest or a smallest value.

The parameter cannot lead there. So it changes places with the unknown that moves fastest, the pivot: that is
given, and the parameter is found. As a function of the pivot it is smooth, and the fold is its extremum.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy
from mpmath import mpf
from sympy import Expr, Symbol

from ..errors import SymapproxError
from ..estimates import GUARD_DIGITS, SAFETY, Estimate
from ..frozen import Table
from ..inputs.problem import Problem
from ..model.symbols import value_at
from ..numerics import (
    Number,
    bits_for,
    differentiate,
    horner,
    precision,
    short_decimal,
    solve_linear,
    to_mpf,
)
from ..progress import report
from ..series.rings import REALS, UNDEFINED
from .solve import solve
from .trail import Place, Trail
from .wishes import at_the_start_of

_MOST_STEPS, _LONGER = 14, sympy.Rational(3, 2)  # of the pivot, and the growth of each: 500 times the first
_SHORTER = sympy.Rational(1, 4)
_RETURNED = 1e-3  # of the parameter's size, by which it must come back for that not to be a rough error
_SPACING = sympy.Rational(1, 100)  # of the turn's width, between the nodes of the polynomial
_MOST_NODES, _MOST_DIGITS = 18, 30  # each node gains about two digits
_LOST_DIGITS = 2  # to taking a slope from such near nodes
_CREDIBLE = 4  # digits of the parameter, without which the solutions were not all of one smooth turn
_NEWTON_STEPS = 12


def _exact(value: Number) -> Expr:
    return sympy.Rational(short_decimal(value, 9))


def with_unknown(problem: Problem, parameter: Symbol, near: Expr) -> Problem:
    """With a parameter to be found."""
    wording = problem.wording
    values, spreads = (
        Table((s, v) for s, v in own.items() if s != parameter)
        for own in (wording.values, wording.uncertainties)
    )
    placed = (*wording.placed, (parameter, near))
    return Problem._of(
        replace(wording, values=values, uncertainties=spreads, sought=(parameter,), placed=placed)
    )


class Turn:
    """The way round a fold, from the last two places of a trail that could not go on."""

    def __init__(self, problem: Problem, parameter: Symbol, trail: Trail) -> None:
        self.problem, self.parameter = with_unknown(problem, parameter, trail.places[-1].value), parameter
        self.uncertainty: mpf | None = None  # of the parameter at the fold, once that is located
        problem = self.problem
        before, last = (Place(value, at_the_start_of(problem, own)) for value, own in trail.places[-2:])
        self.side = 1 if last.value > before.value else -1
        domain = trail.at(last.value).domain
        self.size = max(abs(float(place.value)) for place in trail.places)
        orders = domain.problem.recurrence.system.orders.items()
        self.points = {value_at(f, k, problem.point): (f, k) for f, order in orders for k in range(order + 1)}
        moves = {
            s: abs(value - before.unknowns[s]) / domain.unit(own)
            for (s, value), own in zip(last.unknowns.items(), trail.places[-1].unknowns)
            if s in before.unknowns and (s in self.points or s in problem.spec.declared or self._is_named(s))
        }
        self.pivot = max(moves, key=moves.__getitem__, default=None)
        self.way = Trail(self._problem_at)
        for value, unknowns in (before, last) if self.pivot else ():
            others = {s: v for s, v in unknowns.items() if s != self.pivot}
            others[parameter] = REALS.evaluate(value, {})
            self.way.places.append(Place(_exact(unknowns[self.pivot]), others))

    def _is_named(self, symbol: Symbol) -> bool:
        """As kappa is, by f''(0) = kappa."""
        return any(r.right == symbol for r in self.problem.spec.conditions)

    def _problem_at(self, value: Expr) -> Problem:
        wording, pivot = self.problem.wording, self.pivot
        if pivot not in self.points:
            return Problem._of(replace(wording, values=Table({**wording.values, pivot: value})))
        return Problem._of(replace(wording, pinned=((*self.points[pivot], self.problem.point, value),)))

    def _height(self, place: Place) -> Number:
        return self.side * place.unknowns[self.parameter]

    def rounded(self) -> bool:
        """Go on until the parameter has clearly turned back. False if it does not."""
        places = self.way.places
        with suppress(SymapproxError):
            for _ in range(_MOST_STEPS if places and places[0].value != places[1].value else 0):
                report(f"looking for a fold: {self.pivot} = {float(places[-1].value):.6g}")
                has_returned = (
                    max(map(self._height, places)) - self._height(places[-1]) > _RETURNED * self.size
                )
                # One short step more shows the way on, from two places that are both past the fold.
                step = (places[-1].value - places[-2].value) * (_SHORTER if has_returned else _LONGER)
                if not self.way.extend(places[-1].value + step, 2):
                    break
                if has_returned:
                    return self._height(places[0]) < max(map(self._height, places))
        return False

    def beyond(self) -> list[Place]:
        """The last two places, with the parameter in the lead again."""
        return [
            Place(
                _exact(unknowns[self.parameter]),
                {s: v for s, v in unknowns.items() if s != self.parameter}
                | {self.pivot: REALS.evaluate(value, {})},
            )
            for value, unknowns in self.way.places[-2:]
        ]

    def located(self, digits: int) -> dict[str, Estimate]:
        """The parameter and the constants there, from polynomials through ever more solutions around it."""
        digits, places = min(digits, _MOST_DIGITS), self.way.places
        top = max(range(1, len(places) - 1), key=lambda i: self._height(places[i]))
        nodes = [REALS.evaluate(place.value, {}) for place in places[top - 1 : top + 2]]
        rough = {s: [p.unknowns[s] for p in places[top - 1 : top + 2]] for s in places[top].unknowns}
        centre = _exact(_extremum(nodes, rough[self.parameter], nodes[1]))
        step = _SPACING * abs(places[top + 1].value - places[top - 1].value)
        found: list[tuple[Number, dict[str, Estimate]]] = []
        readings: list[dict[str, Estimate]] = []
        bits = bits_for(2 * digits + 20)
        with precision(bits), suppress(SymapproxError, *UNDEFINED):
            for k in range(_MOST_NODES):
                value = centre + step * ((k + 1) // 2) * (-1) ** k
                x = REALS.evaluate(value, {})
                guess = {s: to_mpf(_through(nodes, own, x)) for s, own in rough.items()}
                report(f"locating the fold: {k + 1} solutions")
                solution = solve(
                    self._problem_at(value), digits=digits + GUARD_DIGITS + _LOST_DIGITS, guess=guess
                )
                known = {name: c.estimate for name, c in solution.constants.items() if c.error is not None}
                if self.parameter.name not in known:
                    break
                # At an extremum, a change of the pivot adds nothing to what the data do to the parameter.
                self.uncertainty = self.uncertainty or solution.constants[self.parameter.name].uncertainty
                found.append((x, {**known, str(self.pivot): Estimate(x, 0, "marching")}))
                if found[2:]:
                    readings.append(_at_the_extremum(found, self.parameter.name))
                if readings[2:] and all(e.digits > digits for e in _judged(readings).values()):
                    break
        with precision(bits):
            judged = _judged(readings) if readings[2:] else {}
            return judged if judged and judged[self.parameter.name].digits > min(digits, _CREDIBLE) else {}


def _polynomial(nodes: Sequence[Number], values: Sequence[Number]) -> list[Number]:
    """In powers of the distance from the first node."""
    return solve_linear([[(x - nodes[0]) ** n for n in range(len(nodes))] for x in nodes], values)


def _through(nodes: Sequence[Number], values: Sequence[Number], x: Number) -> Number:
    return horner(_polynomial(nodes, values), x - nodes[0])


def _extremum(nodes: Sequence[Number], values: Sequence[Number], near: Number) -> Number:
    slope, offset = differentiate(_polynomial(nodes, values)), near - nodes[0]
    for _ in range(_NEWTON_STEPS):
        offset -= horner(slope, offset) / horner(differentiate(slope), offset)
    return nodes[0] + offset


def _at_the_extremum(
    found: Sequence[tuple[Number, Mapping[str, Estimate]]], parameter: str
) -> dict[str, Estimate]:
    """Each error is what the errors of the solutions can add up to."""
    nodes = [x for x, _ in found]
    names = [name for name in found[0][1] if all(name in known for _, known in found)]
    table = {name: [known[name].value for _, known in found] for name in names}

    def moved(name: str, i: int) -> list[Number]:
        return [value + (k == i) * (found[i][1][name].error or 0) for k, value in enumerate(table[name])]

    place = _extremum(nodes, table[parameter], nodes[0])
    doubt = sum(abs(_extremum(nodes, moved(parameter, i), place) - place) for i in range(len(nodes)))
    result = {}
    for name, values in table.items():
        value = _through(nodes, values, place)
        noise = sum(abs(_through(nodes, moved(name, i), place) - value) for i in range(len(nodes)))
        result[name] = Estimate(
            value, noise + abs(_through(nodes, values, place + doubt) - value), "marching"
        )
    return result


def _judged(readings: Sequence[Mapping[str, Estimate]]) -> dict[str, Estimate]:
    """By the last two changes, since a node on one side may by symmetry change nothing."""
    return {
        name: replace(
            last,
            error=(last.error or 0)
            + SAFETY * max(abs(a[name].value - b[name].value) for a, b in pairwise(readings[-3:])),
        )
        for name, last in readings[-1].items()
    }
