"""The coefficient of x^n in an expression, as sums over the coefficients of its parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import sympy
from sympy import Expr, IndexedBase, KroneckerDelta, Sum, Symbol

from ..errors import LimitError
from ..frozen import Table
from ..model.symbols import fresh_symbol
from .sequences import Formula

Term = Callable[[Expr], Expr]  # the coefficient at an index
_MOST_MONOMIALS = 400


@dataclass(frozen=True)
class Monomial:
    """scale * x^power * the product of `factors`, highest derivative first."""

    scale: Expr
    power: int
    factors: tuple[Expr, ...]


class Convolver:
    """`jets` maps each derivative's symbol to its sequence and order. Here x counts from `point`."""

    def __init__(
        self,
        x: Symbol,
        point: Expr,
        jets: dict[Symbol, tuple[IndexedBase, int]],
        initial: dict[Expr, Expr],
        taken: set,
    ):
        self.x, self.point, self.jets, self.initial, self.taken = x, point, jets, initial, taken
        self.n, self.j = fresh_symbol("n m", taken), fresh_symbol("j l", taken)
        self.helpers: list[Formula] = []
        self._named: dict[Expr, IndexedBase] = {}

    def varies(self, expr: Expr) -> bool:
        return bool(expr.has(self.x, *self.jets))

    def monomials(self, expr: Expr) -> list[Monomial]:
        if not self.varies(expr):
            return [Monomial(expr, 0, ())]
        base, exponent = expr.as_base_exp()
        if base == self.x and exponent.is_Integer:
            return [Monomial(sympy.S.One, int(exponent), ())]
        if expr.is_Add:
            found = [m for term in expr.args for m in self.monomials(term)]
        elif expr.is_Mul or (expr.is_Pow and exponent.is_Integer and exponent > 0):
            groups = (
                [self.monomials(f) for f in expr.args] if expr.is_Mul else [self.monomials(base)] * exponent
            )
            if math.prod(map(len, groups)) > _MOST_MONOMIALS or len(groups) > 40:
                raise LimitError("written out, the equation has too many terms")
            found = [
                Monomial(
                    sympy.Mul(*(m.scale for m in ms)),
                    sum(m.power for m in ms),
                    tuple(f for m in ms for f in m.factors),
                )
                for ms in product(*groups)
            ]
        else:
            return [Monomial(sympy.S.One, 0, (expr,))]
        scales: dict[tuple[int, tuple[Expr, ...]], Expr] = {}
        for m in found:
            key = (
                m.power,
                tuple(sorted(m.factors, key=lambda f: (-self.jets[f][1] if f in self.jets else 1, str(f)))),
            )
            scales[key] = scales.get(key, 0) + m.scale
        return [Monomial(scale, *key) for key, scale in scales.items() if scale != 0]

    def at_origin(self, expr: Expr) -> Expr:
        starts = {s: self.initial[a[k]] * math.factorial(k) for s, (a, k) in self.jets.items() if expr.has(s)}
        return expr.xreplace({**starts, self.x: sympy.S.Zero})

    def coefficient(self, expr: Expr, n: Expr, *, positive: bool = False) -> Expr:
        """With `positive`, n is at least 1, so constants drop out."""
        monomials = [m for m in self.monomials(expr) if m.factors or m.power or not positive]
        return sympy.Add(*(m.scale * self.of_product(m.factors, n - m.power) for m in monomials))

    def of_product(self, factors: tuple[Expr, ...], n: Expr) -> Expr:
        if not factors:
            constant, rest = sympy.S(n).as_coeff_Add()
            return KroneckerDelta(rest, -constant)
        if len(factors) == 1:
            return self.term(factors[0])(n)
        j = self.j
        return Sum(self.term(factors[0])(j) * self.term(sympy.Mul(*factors[1:]))(n - j), (j, 0, n))

    def term(self, expr: Expr) -> Term:
        """A general term with no sum in it: a closed form, or a named auxiliary series."""
        if expr in self.jets:
            a, k = self.jets[expr]
            return lambda n: sympy.Mul(*(n + i for i in range(1, k + 1)), a[n + k])
        if (closed := self.closed_term(expr)) is not None:
            return closed
        if all(len(m.factors) <= 1 and set(m.factors) <= self.jets.keys() for m in self.monomials(expr)):
            return lambda n: self.coefficient(expr, n)
        if expr not in self._named:
            self._named[expr] = name = IndexedBase(fresh_symbol("u v w p q s c d", self.taken))
            subject = expr.xreplace({self.x: self.x - self.point})
            self.helpers.append(
                replace(self.define(name, expr), meaning=f"the coefficients of {subject}", subject=subject)
            )
        return lambda n: self._named[expr][n]

    def closed_term(self, expr: Expr) -> Term | None:
        """The binomial series, as Gamma functions, and the exponential series."""
        base, exponent = expr.as_base_exp()
        x = self.x
        if expr.has(*self.jets) or expr.is_Add or expr.is_Mul:
            return None
        if base is sympy.E and not exponent.diff(x).has(x):
            return lambda n: self.at_origin(expr) * exponent.diff(x) ** n / sympy.factorial(n)
        if (
            not expr.is_Pow
            or exponent.has(x)
            or base.diff(x).has(x)
            or base == x
            or (exponent.is_Integer and exponent > 0)
        ):
            return None
        unit = -self.at_origin(base) / base.diff(x)  # where the base vanishes
        return lambda n: (
            self.at_origin(expr)
            * sympy.gamma(n - exponent)
            / (sympy.gamma(-exponent) * sympy.factorial(n) * unit**n)
        )

    def define(self, name: IndexedBase, expr: Expr) -> Formula:
        """The formula for the coefficients `name` of `expr`."""
        n, j = self.n, self.j
        factors = sympy.Mul.make_args(expr)
        below = [f for f in factors if f.is_Pow and f.exp == -1 and f.has(*self.jets)]
        scale, core = expr.as_independent(self.x, *self.jets, as_Add=False)
        if len(below) == 1:
            first, right = self._quotient(name, expr / below[0], below[0].base)
        elif (
            core.is_Pow
            and not self.varies(core.exp)
            and not (core.exp.is_Integer and core.exp > 0)
            and core.base != self.x
        ):
            first = self.at_origin(expr)  # Miller's recurrence
            weight = j * core.exp - n + j
            right = summed(weight * self._later(core.base, j) * name[n - j], (j, 1, n)) / (
                n * self.at_origin(core.base)
            )
        elif core.is_Function and core.args[1:]:  # each derivative brings in a further order
            raise LimitError(f"{core.func} has no recurrence here")
        elif core.is_Function:
            slope = self.term(core.fdiff())(n - j) * scale if core.func != sympy.exp else name[n - j]
            first, right = (
                self.at_origin(expr),
                summed(j * self._later(core.args[0], j) * slope, (j, 1, n)) / n,
            )
        elif core.is_Pow and self.varies(core.exp):
            raise LimitError("a power with a varying exponent has no recurrence here")
        else:
            return Formula(name[n], self.coefficient(expr, n), n)
        return Formula(name[n], right, n, 1, Table({name[0]: first}))

    def _later(self, expr: Expr, n: Expr) -> Expr:
        """The coefficient for n >= 1, with no sum in it."""
        simple = all(len(m.factors) <= 1 for m in self.monomials(expr))
        return self.coefficient(expr, n, positive=True) if simple else self.term(expr)(n)

    def _quotient(self, name: IndexedBase, top: Expr, bottom: Expr) -> tuple[Expr, Expr]:
        n, j, x = self.n, self.j, self.x
        shift = min(m.power for m in self.monomials(top)) if self.at_origin(bottom) == 0 else 0
        lead = (
            self._later(bottom, sympy.Integer(shift)).xreplace(self.initial)
            if shift
            else self.at_origin(bottom)
        )
        top, later = sympy.expand_mul(top / x**shift), -self._later(bottom, j + shift)
        right = self.coefficient(top, n, positive=True) + summed(later * name[n - j], (j, 1, n))
        return self.at_origin(top) / lead, right / lead


def summed(body: Expr, limit: tuple[Symbol, int, Expr]) -> Expr:
    """A sum with its constant factors in front."""
    outside, inside = body.as_independent(limit[0], as_Add=False)
    factors = list(sympy.Mul.make_args(inside))
    for i, factor in enumerate(factors):  # a_j - delta reads better than its negative
        if factor.is_Add and any(t.has(sympy.Indexed) and t.could_extract_minus_sign() for t in factor.args):
            outside, factors[i] = -outside, -factor
    return outside * Sum(sympy.Mul(*factors), limit)
