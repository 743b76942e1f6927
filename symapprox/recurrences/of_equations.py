"""The recurrence for the series of an equation, and the closed forms and patterns that follow from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import sympy
from sympy import Expr, Indexed, IndexedBase, Sum, Symbol

from ..errors import LimitError
from ..frozen import Result, Table
from ..inputs.problem import Problem
from ..model.symbols import as_text, fresh_symbol, jet, listing
from .convolutions import Convolver, Monomial
from .hypergeometric import term_with_ratio, through
from .sequences import Formula


def series_recurrences(problem: Problem, bases: dict[str, IndexedBase], work: Convolver) -> list[Formula]:
    """One formula for each function, solved for its newest coefficient."""
    recurrence, x = problem.recurrence, problem.variable
    system, singular = recurrence.system, recurrence.singular
    equations = singular.cleared if singular else [_polynomial_if_possible(e, work) for e in system.equations]
    if not singular and any(sum(map(e.has, system.highest)) != 1 for e in equations):
        equations = [top - side for top, side in zip(system.highest, system.right_sides)]
    found = {}
    for row, equation in enumerate(equations):
        names = [f for f, order in system.orders.items() if equation.has(jet(f, order)) and f not in found]
        if not names:
            raise LimitError("the equations do not each give one function's highest derivative")
        name = max(names, key=system.orders.__getitem__)
        column = problem.functions.index(name)
        reach = singular.offsets[column] - singular.row_offsets[row] if singular else system.orders[name]
        monomials = work.monomials(equation.xreplace({x: x + problem.point}))
        found[name] = _solved(monomials, bases[name], reach, len(recurrence.heads[column]), work)
    return [found[name] for name in problem.functions]


def _polynomial_if_possible(equation: Expr, work: Convolver) -> Expr:
    is_rational = equation.is_rational_function(work.x, *work.jets)
    return (
        sympy.together(equation).as_numer_denom()[0]
        if is_rational and not equation.is_polynomial(work.x, *work.jets)
        else equation
    )


def _solved(monomials: list[Monomial], a: IndexedBase, reach: int, known: int, work: Convolver) -> Formula:
    """Order m of the equation holds a[m + reach] linearly: in lone terms, and at the ends of sums."""
    n, j = work.n, work.j
    shift = max(
        0, *(m.power - min(work.jets.get(f, (a, 0))[1] for f in m.factors) for m in monomials if m.factors)
    )
    newest, factor, rest = a[n + shift + reach], sympy.S.Zero, sympy.S.Zero
    for m in monomials:
        order = n + shift - m.power
        tops = [f for f in m.factors if work.jets.get(f) == (a, reach + m.power)]
        if not tops:
            rest += m.scale * work.of_product(m.factors, order)
            continue
        others = sympy.Mul(*m.factors) / tops[0]
        factor += len(tops) * m.scale * work.term(tops[0])(order) / newest * work.at_origin(others)
        if others != 1:
            rest += m.scale * Sum(
                work.term(tops[0])(j) * work.term(others)(order - j), (j, len(tops) - 1, order - 1)
            )
    start = max(0, known - shift - reach)
    sign, bottom = sympy.factor(factor).as_coeff_Mul()
    top = (
        sympy.collect(-rest if sign > 0 else rest, list(rest.atoms(Indexed)), sympy.factor)
        if not rest.has(Sum)
        else -rest
        if sign > 0
        else rest
    )
    initial: Table[Expr, Expr] = Table({a[k]: work.initial[a[k]] for k in range(start + shift + reach)})
    return Formula(
        newest,
        sympy.Mul(top, 1 / (abs(sign) * bottom)) if not bottom.is_Add else top / bottom / abs(sign),
        n,
        start,
        initial,
    )


def hypergeometric_terms(formula: Formula, initial: Mapping[Expr, Expr], taken: set) -> list[Formula]:
    """Closed forms from a two-term recurrence a[n + s] = R(n) a[n], one for each chain that is not zero."""
    terms, n, a = formula.right.atoms(Indexed), formula.index, formula.left.base
    if len(terms) != 1 or formula.right.has(Sum, sympy.KroneckerDelta) or (source := terms.pop()).base != a:
        return []
    ratio, low = sympy.cancel(formula.right / source), int(source.indices[0] - n)
    step = int(formula.left.indices[0] - source.indices[0])
    if ratio.has(source) or not ratio.is_rational_function(n):
        return []
    found, k = [], fresh_symbol("k i", set(taken))
    for first in range(max(0, formula.start + low), formula.start + low + step):
        value = initial[a[first]]
        if value == 0:
            continue
        shape = term_with_ratio(ratio.xreplace({n: step * k + first - low}), k)
        right = None if shape is None else through(shape, k, {0: value})
        if right is None:
            return []
        found.append(Formula(a[step * k + first], right, k, meaning="closed form"))
    return found


@dataclass(frozen=True)
class Pattern(Result):
    """Only the powers stride * k + first occur, as far as `checked_to`.

    Where each coefficient is a single term, `formula` writes it through the sequence `integers`.
    """

    function: str
    stride: int
    first: int
    checked_to: int
    integers: tuple[int, ...] = ()
    formula: Formula | None = None

    @property
    def powers(self) -> str:
        return f"{self.stride}k" + (f" + {self.first}" if self.first else "")

    def __repr__(self) -> str:
        text = f"{self.function} has only the powers {self.powers} (checked to power {self.checked_to})"
        if self.formula is None:
            return text
        integers = self.formula.starting_values or list(self.formula.initial.items())
        return (
            f"{text}: {self.formula.left} = {as_text(self.formula.right)}, with the integers "
            f"{integers[0][0].base}[{self.formula.index}] = {listing(self.integers[:6])}, ..."
        )


def find_pattern(function: str, a: IndexedBase, coefficients: tuple[Expr, ...], taken: set) -> Pattern | None:
    powers = [n for n, c in enumerate(coefficients) if c != 0]
    stride = math.gcd(*(n - m for m, n in pairwise(powers)))
    if stride < 2 or len(powers) < 4:
        return None
    first, last = powers[0], len(coefficients) - 1
    derivatives = [coefficients[n] * math.factorial(n) for n in range(first, last + 1, stride)]
    ratio = derivatives[1] / derivatives[0]
    for unit in (
        (ratio, ratio / abs(ratio.as_coeff_Mul()[0].p or 1))
        if ratio != 0 and not any(d.is_Add for d in derivatives)
        else ()
    ):
        numbers = [d / (derivatives[0] * unit**k) for k, d in enumerate(derivatives)]
        if all(number.is_Integer for number in numbers) and len(set(numbers)) > 1:
            taken = set(taken)
            k, c = fresh_symbol("k i", taken), IndexedBase(fresh_symbol("c b", taken))
            number, symbols = unit.as_coeff_Mul()
            growth = sympy.Mul(
                sympy.Pow(number, k, evaluate=number == 1), sympy.powsimp(derivatives[0] * symbols**k)
            )
            right = growth * c[k] / sympy.factorial(stride * k + first)
            formula = Formula(
                a[stride * k + first], right, k, 0, Table({c[i]: v for i, v in enumerate(numbers)})
            )
            return Pattern(function, stride, first, last, tuple(map(int, numbers)), formula)
    return Pattern(function, stride, first, last)


def sequence_names(functions: tuple[str, ...], taken: set[Symbol]) -> dict[str, IndexedBase]:
    """a for a lone function; in a system, each function's own name."""
    if len(functions) == 1:
        return {functions[0]: IndexedBase(fresh_symbol("a b c", taken))}
    return {name: IndexedBase(name) for name in functions}
