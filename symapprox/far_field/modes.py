"""Dominant balance: the decaying solutions of the equations linearised about the state at infinity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from ..model.algebra import bounded, determinant, expanded
from ..model.symbols import by_name, jet, jets_in, slope_of
from ..series.exact import ExactField
from ..series.problem import Problem
from ..series.rings import Element, Ring, Values
from .background import Background, on_states

Laurent = dict[int, Element]  # coefficients by power of x
_RATE = sympy.Dummy("s")


class OutsideKinds(Exception):
    """The far field is not one that dominant balance here can derive. The message says why."""


class Mode(NamedTuple):
    """exp(curvature x^2/2 + rate x) x^power (1 + c_1/x + ...)."""

    curvature: Expr
    rate: Expr
    power: Expr

    def phase(self, x: Expr) -> Expr:
        return self.curvature * x**2 / 2 + self.rate * x


@dataclass(frozen=True)
class Linearisation:
    modes: list[Mode]  # those that may decay, depending on the constants; with their multiplicity
    order: int
    operator: list[Laurent] | None  # for one equation: the coefficient of each derivative
    oscillates: bool = False  # decaying modes with complex rates are counted but not listed
    # In a system: the modes of a function that only a part of the system drives.
    own_modes: Mapping[str, list[Mode]] = field(default_factory=dict)

    def is_autonomous(self) -> bool:
        return self.operator is None or all(set(c) <= {0} for c in self.operator)


def linearise(problem: Problem, background: Background) -> Linearisation:
    if not background.is_exact:
        raise OutsideKinds("the state at infinity solves the equation only in the limit, which forces a tail")
    system, x = problem.recurrence.system, problem.variable
    blocks = [
        [
            [
                on_states(slope_of(equation, jet(name, k)), background.states, problem)
                for k in range(order + 1)
            ]
            for name, order in system.orders.items()
        ]
        for equation in system.equations
    ]
    entries = [entry for row in blocks for block in row for entry in block]
    if any(entry.has(sympy.nan, sympy.zoo) for entry in entries):
        raise OutsideKinds("the equation is not smooth at the state at infinity")
    order, parts = len(system.state), {}
    if len(blocks) > 1:
        if any(entry.has(x) for entry in entries):
            raise OutsideKinds("the linearised system has coefficients that vary at infinity")
        matrix = sympy.Matrix([[sum(c * _RATE**k for k, c in enumerate(b)) for b in row] for row in blocks])
        operator, modes = None, _exponentials(matrix)
        parts = {name: _exponentials(matrix.extract(*part)) for name, part in _closed_parts(problem).items()}
    else:
        operator = _operator(blocks[0][0], x)
        modes = list(_modes(operator))
    unknowns = by_name(set().union(*(m.phase(x).free_symbols for m in modes)) - {x})
    modes = [m for m in modes if any(is_decaying(m, probe) for probe in probes(unknowns))]
    if not modes:
        raise OutsideKinds("no solution of the linearised equation decays exponentially or faster")
    return Linearisation(modes, order, operator, any(m.phase(x).has(sympy.I) for m in modes), parts)


def _exponentials(matrix: sympy.Matrix) -> list[Mode]:
    return [Mode(sympy.S.Zero, root, sympy.S.Zero) for root in _nonzero_roots(determinant(matrix))]


def _closed_parts(problem: Problem) -> dict[str, tuple[list[int], list[int]]]:
    """For each function that the rest of a system cannot affect, the equations and functions that can."""
    system, functions = problem.recurrence.system, problem.functions

    def named_in(expr: Expr) -> set[str]:
        return {name for name, _ in jets_in(expr, functions).values()}

    drivers = {name: {name} | named_in(side) for name, side in zip(functions, system.right_sides)}
    for _ in functions:
        drivers = {name: set().union(*map(drivers.__getitem__, own)) for name, own in drivers.items()}
    found = {}
    for name, own in drivers.items():
        rows = [i for i, equation in enumerate(system.equations) if named_in(equation) <= own]
        if len(rows) == len(own) < len(functions):
            found[name] = rows, sorted(map(functions.index, own))
    return found


def probes(symbols: list[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """Trial values for constants of unknown sign, the likeliest first."""
    for size in (sympy.Rational(7, 6), sympy.Rational(1, 60)):
        for signs in product((1, -1), repeat=min(len(symbols), 4)):
            yield {s: size * (signs[i] if i < 4 else 1) for i, s in enumerate(symbols)}


def steepness(mode: Mode, values: Mapping[Symbol, Expr]) -> tuple[Expr, Expr]:
    """Orders modes by decay: the larger, the slower. Both are at most zero for a decaying mode."""
    curvature, rate = (part.xreplace(values) for part in (mode.curvature, mode.rate))
    if not (curvature.is_Rational and rate.is_Rational):  # SymPy's floats, as a double may overflow
        curvature, rate = (part.evalf().as_real_imag()[0] for part in (curvature, rate))
    is_known = all(part.is_Number and part.is_finite for part in (curvature, rate))
    return (curvature or sympy.S.Zero, rate or sympy.S.Zero) if is_known else (sympy.S.One, sympy.S.One)


def is_decaying(mode: Mode, values: dict[Symbol, Expr]) -> bool:
    return steepness(mode, values) < (0, 0)


def _operator(coefficients: list[Expr], x: Symbol) -> list[Laurent]:
    if any(c.has(x) for c in coefficients):
        fractions = [sympy.together(c).as_numer_denom() for c in coefficients]
        if not all(part.is_polynomial(x) for fraction in fractions for part in fraction):
            raise OutsideKinds(f"the linearised equation is not rational in {x}")
        common = sympy.lcm_list([bottom for _, bottom in fractions if bottom.has(x)] or [sympy.S.One])
        coefficients = [sympy.cancel(c * common) if common != 1 else c for c in coefficients]
    operator = []
    for c in coefficients:
        parts = sympy.collect(expanded(c), x, evaluate=False) if c.has(x) else {sympy.S.One: c}
        operator.append({int(p.as_coeff_exponent(x)[1]): v for p, v in parts.items() if v != 0})
    if not operator[-1]:
        raise OutsideKinds("the highest derivative drops out at infinity")
    return operator


def _nonzero_roots(polynomial: Expr) -> list[Expr]:
    parts = sympy.collect(expanded(polynomial), _RATE, evaluate=False)
    by_power = {int(p.as_coeff_exponent(_RATE)[1]): c for p, c in parts.items() if c != 0}
    if len(by_power) < 2:
        return []
    low, degree = min(by_power), max(by_power) - min(by_power)
    if degree == 1:
        return [-by_power[low] / by_power[low + 1]]
    reduced = sympy.Add(*(c * _RATE ** (k - low) for k, c in by_power.items()))
    roots = bounded(
        "finding the decay rates", sympy.roots, reduced, _RATE, multiple=True, cubics=False, quartics=False
    )
    if len(roots) < degree:
        raise OutsideKinds("the decay rates are the roots of a polynomial that does not factor")
    return [expanded(root) if root.is_rational_function() else root for root in roots]


def _modes(operator: list[Laurent]) -> Iterator[Mode]:
    """The edges of slope 0 and 1 of the Newton polygon give exponentials and Gaussians."""
    degrees = {k: max(c) for k, c in enumerate(operator) if c}

    def edge(slope: int) -> list[int]:
        top = max(d + slope * k for k, d in degrees.items())
        return [k for k, d in degrees.items() if d + slope * k == top]

    if max(edge(1)) != len(operator) - 1 or max(edge(0)) != min(edge(1)):
        raise OutsideKinds("the linearised equation decays neither like an exponential nor like a Gaussian")
    zero = sympy.S.Zero
    for slope in (0, 1):
        roots = _nonzero_roots(sum(operator[k][degrees[k]] * _RATE**k for k in edge(slope)))
        if all(set(c) <= {0} for c in operator):
            yield from (Mode(zero, root, zero) for root in roots)
            continue
        if any(root.has(sympy.I) for root in roots):
            raise OutsideKinds("solutions of the linearised equation oscillate")
        if len(set(roots)) < len(roots):
            raise OutsideKinds("the linearised equation has a repeated decay rate")
        top = degrees[edge(slope)[0]] + slope * edge(slope)[0]
        for root in roots:
            curvature, rate = (root, _RATE) if slope else (zero, root)
            if slope:
                rate = _balancing(operator, top - 1, curvature, rate, zero)
            yield Mode(curvature, rate, _balancing(operator, top - 1 - slope, curvature, rate, _RATE))


def _balancing(operator: list[Laurent], power: int, *mode: Expr) -> Expr:
    """The value of the one open number in `mode` that makes this power of x cancel."""
    ring = ExactField([*(c for row in operator for c in row.values()), *mode])
    elements = [{k: ring.element(c) for k, c in row.items()} for row in operator]
    balance = ring.expression(ring.zero + apply_operator(elements, *map(ring.element, mode)).get(power, 0))
    return expanded(-balance.xreplace({_RATE: sympy.S.Zero}) / slope_of(balance, _RATE))


def derive_once(series: Laurent, curvature: Element, rate: Element, power: Element) -> Laurent:
    """Differentiate exp(phase) x^power times `series`, and take that factor out again."""
    result: Laurent = {}
    for k, c in series.items():
        for offset, factor in ((1, curvature), (0, rate), (-1, power + k)):
            if factor:
                result[k + offset] = result.get(k + offset, 0) + factor * c
    return result


def apply_operator(operator: list[Laurent], curvature: Element, rate: Element, power: Element) -> Laurent:
    """The operator applied to exp(phase) x^power, divided by the same."""
    total: Laurent = {}
    derivative: Laurent = {0: 1}
    for coefficient in operator:
        for (i, a), (j, b) in product(coefficient.items(), derivative.items()):
            total[i + j] = total.get(i + j, 0) + a * b
        derivative = derive_once(derivative, curvature, rate, power)
    return total


def corrections(operator: list[Laurent], mode: Mode, ring: Ring, values: Values) -> Iterator[Element]:
    """c_0 = 1, c_1, ... of the mode's asymptotic series in 1/x, over any ring."""
    numbers = [{k: ring.evaluate(c, values) for k, c in coefficient.items()} for coefficient in operator]
    curvature, rate, power = (ring.evaluate(e, values) for e in (mode.curvature, mode.rate, mode.power))
    slope = int(mode.curvature != 0)
    pivot = max(max(c) + slope * k for k, c in enumerate(operator) if c) - 1 - slope
    residual: Laurent = {}
    n = 0
    while True:
        image = apply_operator(numbers, curvature, rate, power - n)
        coefficient = -residual.get(pivot - n, 0) / image[pivot] if n else ring.one
        yield coefficient
        for k, c in image.items():
            residual[k - n] = residual.get(k - n, 0) + coefficient * c
        n += 1
