"""A closed form and its derivatives as short programs that are stable in double precision."""

import math
from dataclasses import dataclass

import sympy
from gmpy2 import mpfr
from sympy import Expr, Symbol

from ..approximants.arrays import taylor_cell
from ..approximants.closed_form import ClosedForm
from ..approximants.forms import TOTAL
from ..model.symbols import ORDER
from ..numerics import differentiate, horner, precision, to_float
from ..series.rings import FLOATS, REALS, UNDEFINED

X = Symbol("x")


@dataclass(frozen=True)
class Polynomial:
    """The value of a derivative of the coefficient array `array`, at `at`."""

    array: str
    at: Symbol
    derivative: int


@dataclass(frozen=True)
class Routine:
    """Within `radius` of `centre`, the array `near` in (x - centre)/radius; else `steps`, then `result`."""

    derivative: int
    centre: float
    radius: float
    near: str
    steps: list[tuple[Symbol, Expr | Polynomial]]
    result: Expr


@dataclass(frozen=True)
class Program:
    arrays: dict[str, list[float]]
    routines: list[Routine]

    def run(self, routine: Routine, x: float) -> float:
        """What the emitted code computes, operation for operation."""
        if abs(x - routine.centre) < routine.radius:
            return float(horner(self.arrays[routine.near], (x - routine.centre) / routine.radius))
        values = {X: x}
        for name, step in routine.steps:
            if isinstance(step, Polynomial):
                coefficients = self.arrays[step.array]
                for _ in range(step.derivative):
                    coefficients = differentiate(coefficients)
                values[name] = horner(coefficients, values[step.at])
            elif step.func == sympy.Min:
                values[name] = min(_in_floats(argument, values) for argument in step.args)
            else:
                values[name] = _in_floats(step, values)
        return _in_floats(routine.result, values)


def _in_floats(expr: Expr, values: dict[Symbol, float]) -> float:
    numbers = {f: sympy.Rational(float(f)) for f in expr.atoms(sympy.Float)}
    return float(FLOATS.evaluate(expr.xreplace(numbers), values))


def build_program(closed: ClosedForm, highest: int) -> Program:
    """The sum is kept in powers of g - g(x0), where its terms do not cancel as those of A_n g^n can."""
    form = closed.form
    numbers = {s: to_float(v, 17) for s, v in closed.values.items()} | {
        ORDER: sympy.Integer(closed.order),
        form.variable: X,
    }
    with precision(closed.working):
        g = form.argument.xreplace(numbers)
        rise = g - to_float(REALS.evaluate(form.centre, closed.values), 17)
    arrays = {"p": [float(c) for c in closed.top]} | (
        {"q": [float(c) for c in closed.bottom]} if closed.bottom[1:] else {}
    )
    w = Symbol("w")
    sums = {name: sympy.symbols(f"{name}0:{highest + 1}") for name in arrays}
    ratios = {name: sympy.symbols(f"r{name}0:{highest + 1}") for name in arrays}
    total = g**form.first * sums["p"][0] / (sums["q"][0] if "q" in arrays else 1)
    expr, routines = form.outer.xreplace({**numbers, TOTAL: total}), []
    # A sum in a denominator enters through its logarithmic derivatives, whose powers cannot overflow.
    divisor = (
        "q"
        if "q" in arrays
        else "p"
        if not form.first and any(b == TOTAL for b, _ in form.singular_bases)
        else None
    )
    for k in range(highest + 1):
        steps: list[tuple[Symbol, Expr | Polynomial]] = [(w, _held_in_range(rise, closed))]
        steps += [(sums[name][i], Polynomial(name, w, i)) for name in arrays for i in range(k + 1)]
        result = expr
        if divisor:
            steps += [(ratios[divisor][i], sums[divisor][i] / sums[divisor][0]) for i in range(1, k + 1)]
            swaps = {sums[divisor][i]: ratios[divisor][i] * sums[divisor][0] for i in range(1, k + 1)}
            result = sympy.powsimp(expr.xreplace(swaps))
        shared, (result,) = sympy.cse(result, sympy.numbered_symbols("t"))
        arrays_of_k, radius = taylor_cell(closed, closed.point, k)
        routines.append(
            (
                arrays_of_k,
                Routine(k, float(closed.point), radius, f"n{k}", _needed([*steps, *shared], result), result),
            )
        )
        chain = (
            expr.diff(s[i]) * s[i + 1] * g.diff(X) for s in sums.values() for i in range(min(k + 1, highest))
        )
        expr = sympy.Add(expr.diff(X), *chain)
    return Program(
        arrays | {routine.near: near for near, routine in routines}, [routine for _, routine in routines]
    )


def _held_in_range(rise: Expr, closed: ClosedForm) -> Expr:
    """Far out, a reciprocal sum is zero to any precision; stop it there, before it overflows."""
    form, degree = closed.form, max(len(closed.top), len(closed.bottom)) - 1
    decays = closed.levels_off
    if form.slope != 1 or not decays or degree < 4:
        return rise
    return sympy.Min(rise, sympy.Float(closed.scale * 10.0 ** (250 / degree), 3))


def _needed(
    steps: list[tuple[Symbol, Expr | Polynomial]], result: Expr
) -> list[tuple[Symbol, Expr | Polynomial]]:
    wanted, kept = set(result.free_symbols), []
    for name, step in reversed(steps):
        if name in wanted:
            kept.append((name, step))
            wanted |= {step.at} if isinstance(step, Polynomial) else step.free_symbols
    return kept[::-1]


def worst_error(program: Program, closed: ClosedForm) -> tuple[float, int, float]:
    """The largest rounding error relative to the derivative's size, which derivative, and where."""
    worst = (0.0, 0, 0.0)
    for routine in program.routines:
        samples = []
        for x in (float(closed.point) + closed.scale * 0.03 * 1.22**k for k in range(32)):
            try:
                samples.append(
                    (x, float(closed.value(mpfr(x, 53), routine.derivative)), program.run(routine, x))
                )
            except UNDEFINED:
                break
        size = max((abs(exact) for _, exact, _ in samples[:20]), default=0) or 1
        for x, exact, rounded in samples:
            error = abs(rounded - exact) / max(abs(exact), size)
            worst = max(worst, (error if math.isfinite(error) else 1.0, routine.derivative, x))
    return worst
