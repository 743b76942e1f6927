"""Formulas for general n as SymPy objects, and their evaluation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Indexed, Symbol
from sympy.functions.combinatorial.numbers import stirling as stirling_number

from .. import limits
from ..errors import InputError
from ..frozen import Result, Table
from ..model.symbols import ORDER, as_text, listing
from ..numerics import exact_number, precision
from ..series.rings import REALS


class stirling(sympy.Function):
    """The signed Stirling number of the first kind."""

    @classmethod
    def eval(cls, n: Expr, k: Expr) -> Expr | None:
        return stirling_number(n, k, kind=1, signed=True) if n.is_Integer and k.is_Integer else None


@dataclass(frozen=True)
class Formula(Result):
    """`left` = `right` for `index` >= `start`. Terms with a negative index are zero.

    Calling it gives the value of `left` at that index, by the formula alone, from the starting
    values in `initial` and the other formulas in `uses`. `N` is the order, where it occurs.
    """

    left: Expr
    right: Expr
    index: Symbol
    start: int = 0
    initial: Mapping[Expr, Expr] = field(default_factory=Table)
    uses: tuple["Formula", ...] = ()
    order: int | None = None
    meaning: str = ""
    subject: Expr | None = None  # of an auxiliary series: what it is the series of

    @property
    def equation(self) -> sympy.Eq:
        return sympy.Eq(self.left, self.right, evaluate=False)

    @property
    def starting_values(self) -> list[tuple[Expr, Expr]]:
        """The values of its own sequence that the formula does not give."""
        own = getattr(self.left, "base", None)
        return [(term, value) for term, value in self.initial.items() if term.base == own]

    def __call__(self, n: int, N: int | None = None) -> Expr:
        n = limits.whole_number(str(self.index), n, self.start, limits.ORDER)
        order = self.order if N is None else limits.whole_number("N", N, 1, limits.ORDER)
        evaluator = Evaluator(self, {} if order is None else {ORDER: sympy.Integer(order)})
        for earlier in range(self.start, n + 1):  # in rising order, so that recursion stays shallow
            value = evaluator.at(self, earlier)
        return value

    def __repr__(self) -> str:
        starts = listing(f"{as_text(term)} = {as_text(value)}" for term, value in self.starting_values)
        given = f"; {starts}" if 0 < len(self.starting_values) <= 6 else ""
        return f"{as_text(self.left)} = {as_text(self.right)}  ({self.index} >= {self.start}{given})"


class Evaluator:
    """With `bits`, irrational numbers are rounded to that many. Exact, they would swell without end."""

    def __init__(self, formula: Formula, values: dict[Symbol, Expr], bits: int = 0) -> None:
        self.formulas, self.values, self.bits = [formula, *formula.uses], values, bits
        self.known = {t: v.xreplace(values) for f in self.formulas for t, v in f.initial.items()}
        self.open: set[Expr] = set()

    def value(self, formula: Formula, n: int) -> Expr:
        """As it comes, with nothing simplified."""
        return self._value(formula.right, {**self.values, formula.index: sympy.Integer(n)})

    def at(self, formula: Formula, n: int) -> Expr:
        value = self.value(formula, n)
        if value.has(sympy.gamma):
            value = sympy.expand(sympy.expand_func(value))
        if not self.bits:  # a root in a denominator would swell from one term to the next
            roots = (
                p for p in value.atoms(sympy.Pow) if p.exp.is_negative and p.base.is_Add and p.base.is_number
            )
            value = value.xreplace({p: sympy.radsimp(p) for p in roots})
        if self.bits and value.is_number and not value.is_Rational:
            with precision(self.bits):
                return exact_number(REALS.evaluate(value, {}))
        return (
            sympy.expand(value)
            if all(p.exp > 0 or not p.base.is_Add for p in value.atoms(sympy.Pow) if p.exp.is_Integer)
            else sympy.cancel(value)
        )

    def term(self, term: Indexed) -> Expr:
        (k,) = term.indices
        if k < 0:
            return sympy.S.Zero
        if term not in self.known:
            for formula in self.formulas:
                if getattr(formula.left, "base", None) == term.base and term not in self.open:
                    offset, step = (formula.left.indices[0].coeff(formula.index, power) for power in (0, 1))
                    if (n := (k - offset) / step).is_Integer and n >= formula.start:
                        self.open.add(term)
                        self.known[term] = self.at(formula, n)
                        break
            else:
                raise InputError(f"the formula needs {term}, which is not known")
        return self.known[term]

    def _value(self, expr: Expr, values: dict[Symbol, Expr]) -> Expr:
        if isinstance(expr, Indexed):
            return self.term(expr.base[self._value(expr.indices[0], values)])
        if isinstance(expr, sympy.Sum):
            *inner, (index, low, high) = expr.limits
            body = sympy.Sum(expr.function, *inner) if inner else expr.function
            steps = range(self._value(low, values), self._value(high, values) + 1)
            return sympy.Add(*(self._value(body, {**values, index: sympy.Integer(k)}) for k in steps))
        if not expr.args:
            return values.get(expr, expr)
        return expr.func(*(self._value(argument, values) for argument in expr.args))
