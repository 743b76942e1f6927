"""Fronts: solutions that reach their state at infinity at a finite distance, and then stay there.

That takes an equation which is not smooth on the state, such as one with a square root there, or with a
highest derivative whose factor vanishes. The front is then one more unknown, and a singular end.
"""

from contextlib import suppress
from functools import reduce

import sympy
from sympy import Symbol

from ..ends.scale import Unexpandable
from ..errors import InputError
from ..far_field.background import Background, on_states
from ..inputs.problem import Problem
from ..model.specification import Relation
from ..model.symbols import fresh_symbol, jet, slope_of, value_at
from .domain import Domain
from .mirror import end_at


def _is_smooth_on(problem: Problem, background: Background) -> bool:
    system = problem.recurrence.system
    slopes = (slope_of(side, jet(*entry)) for side in system.right_sides for entry in system.state)
    return not any(on_states(slope, background.states, problem).has(sympy.nan, sympy.zoo) for slope in slopes)


def with_a_front(problem: Problem, background: Background) -> Domain | None:
    """None unless an expansion leaves the state, and has as many free constants as the conditions need."""
    if not background.conditioned or _is_smooth_on(problem, background):
        return None
    x, orders = problem.variable, problem.recurrence.system.orders
    place = fresh_symbol(f"{x}_front", {*problem._symbols, *problem.spec.values, *background.derived})
    for depth in range(1, max(orders.values()) + 1):
        points: dict[Symbol, tuple] = {}
        stated = []
        for name, state in background.states.items():
            count = len(background.constants[name]) + depth * (name in background.conditioned)
            for k in range(min(count, orders[name])):
                points[value_at(name, k, place)] = name, k, place
                value = reduce(slope_of, [x] * k, state).xreplace({x: place})
                stated.append(Relation(value_at(name, k, place), "=", value))
        with suppress(InputError, Unexpandable):
            domain = Domain(problem, background, (place, end_at(problem, place, stated, points)))
            if domain.end and domain.end.is_singular and not domain.shortage():
                return domain
    return None
