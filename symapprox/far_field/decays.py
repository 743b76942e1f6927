"""The plainest tails: real exponentials and Gaussians about an exact state.

Forms are built on these. And since their squares soon vanish, a march can land on their first order alone.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Expr

from ..ends.likely import numbers_of
from ..ends.modes import Mode
from ..ends.scale import direction, fall_of
from ..model.symbols import jets_in
from ..series.rings import UNDEFINED
from .courses import Course, probes


class Decay(NamedTuple):
    """exp(curvature x^2/2 + rate x) x^power (1 + c_1/x + ...)."""

    curvature: Expr
    rate: Expr
    power: Expr

    def phase(self, x: Expr) -> Expr:
        return self.curvature * x**2 / 2 + self.rate * x


def plain_decays(course: Course) -> dict[Mode, Decay]:
    """Those that decay for some values of the constants, the likeliest slowest first.

    Empty if any is not plain.
    """
    family, x = course.family, course.problem.variable
    if not family.is_exact or not all(map(course.is_exponential, course.kept)) or not course.kept:
        return {}
    value = family.end.on(family.scale, family.base)
    slopes = [slope for row in family.end.slopes for entry in row for slope in entry if slope != 0]
    if any(not slope.is_rational_function(x) for slope in slopes if slope.has(x)):
        return {}
    terms = [m for slope in slopes for m in value(slope).terms]
    is_scalar = len(family.seeds) == 1
    if any(
        m[0] is not family.scale.plain or m[2] or m[1].denominator != 1 or (m[1] and not is_scalar)
        for m in terms
    ):
        return {}
    modes = list(course.kept)
    for values in probes(family):
        with suppress(*UNDEFINED):
            numbers = numbers_of(values)
            modes += [m for m in family.modes if m not in modes and direction(fall_of(m.phase, numbers)) > 0]
    phases = [mode.phase for mode in modes if is_scalar]
    if len(set(phases)) < len(phases) or any(_is_unusual(mode) for mode in modes):
        return {}
    return {mode: decay_of(mode) for mode in modes}


def decay_of(mode: Mode) -> Decay:
    factors, zero = dict(mode.phase), sympy.S.Zero
    return Decay(2 * factors.get(2, zero), factors.get(1, zero), mode.exponent)


def _is_unusual(mode: Mode) -> bool:
    return any(power not in (1, 2) for power, _ in mode.phase) or any(c.has(sympy.I) for c in mode.constants)


def drivers(course: Course) -> Mapping[str, set[str]]:
    """For each function of a system, those that can affect it."""
    problem = course.problem
    functions, sides = problem.functions, problem.recurrence.system.right_sides
    found = {
        name: {name, *(f for f, _ in jets_in(side, functions).values())}
        for name, side in zip(functions, sides)
    }
    for _ in functions:
        found = {name: set().union(*map(found.__getitem__, own)) for name, own in found.items()}
    return found
