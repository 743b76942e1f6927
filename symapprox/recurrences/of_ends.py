"""The recurrence of a generalised series, at a singular point or at infinity.

Each derivative of sum a_n step^n is again such a sum, with a polynomial in n as a weight. Put into the
equation, these give products of sums. With each sum's constant term split off, the newest coefficient
stands only in the terms that hold a single sum, and the equation can be solved for it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, IndexedBase, Sum, Symbol

from ..ends.end import End
from ..errors import InputError
from ..frozen import Table
from ..model.algebra import expanded, in_one_spelling
from ..model.symbols import arbitrary_values, as_text, fresh_symbol
from ..series.singular import cleared_of_fractions
from .layouts import Layout
from .sequences import Evaluator, Formula

_LEAST_CHECKED = 4  # coefficients that a formula must give
_MOST_FUNCTIONS = 4  # of a sum, with their derivatives; more means that those do not close
_DIGITS = 60


@dataclass(frozen=True)
class _Factor:
    """A sum with the constant term `first`. Its coefficient n is weight(n) base[n] + rest(n)."""

    first: Expr
    term: Callable[[Expr], Expr]
    base: IndexedBase
    weight: Callable[[Expr], Expr]
    rest: Callable[[Expr], Expr] = lambda _: sympy.S.Zero


class _Law:
    def __init__(
        self, end: End, layout: Layout, bases: dict[tuple[int, int], IndexedBase], taken: set
    ) -> None:
        self.end, self.layout, self.bases, self.taken = end, layout, bases, taken
        own = set(taken)
        self.n, self.indices = fresh_symbol("n m", own), [fresh_symbol("j l i", own) for _ in range(6)]
        self.u, self.log = sympy.Dummy("u", positive=True), sympy.Dummy("log")
        self.factors: dict[Expr, _Factor] = {}
        self.helpers: list[Formula] = []

    def _local(self, expr: Expr) -> Expr:
        return expr.xreplace({self.end.variable: self.end.point + self.u})

    def _derivatives(self) -> dict[Symbol, Expr]:
        """Each derivative, as powers of u times symbols for weighted sums."""
        n, u, step = self.n, self.u, self._local(self.layout.step)
        found: dict[Symbol, Expr] = defaultdict(lambda: sympy.S.Zero)
        for (i, logs), base in self.bases.items():
            front, factor = self._local(self.layout.fronts[i]), self.log**logs
            rate = expanded(sympy.powsimp(front.diff(u) / front) + n * sympy.powsimp(step.diff(u) / step))
            for symbol in self.end.jets[i]:
                parts: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
                for term in sympy.Add.make_args(factor):
                    weight, shape = term.as_independent(u, self.log, as_Add=False)
                    parts[shape] += weight
                for shape, weight in parts.items():
                    found[symbol] += (
                        front * shape * self._sum(base, sympy.factor(weight), self.layout.terms[i, logs][0])
                    )
                factor = expanded(rate * factor + factor.diff(u) + factor.diff(self.log) / u)
        return found

    def _sum(self, base: IndexedBase, weight: Expr, first: Expr) -> Expr:
        scale, weight = weight.as_independent(self.n, as_Add=False)
        symbol = Symbol(f"<{base} {weight}>", positive=True)

        def at(k: Expr) -> Expr:
            return weight.xreplace({self.n: k})

        self.factors[symbol] = _Factor(at(sympy.S.Zero) * first, lambda k: at(k) * base[k], base, at)
        return scale * symbol

    def _function(self, call: Expr) -> _Factor:
        """Of one sum: an auxiliary series, by Miller's recurrence for a power, or else by the chain rule."""
        if call in self.factors:
            return self.factors[call]
        inside = call.free_symbols & self.factors.keys()
        if len(inside) != 1 or call.has(self.u) or len(self.helpers) >= _MOST_FUNCTIONS:
            raise InputError("the equation holds a function that no recurrence is derived for")
        (symbol,), j = inside, self.indices[0]
        own, name = self.factors[symbol], IndexedBase(fresh_symbol("p q s w", self.taken))
        first, slope = (e.xreplace({symbol: own.first}) for e in (call, call.diff(symbol)))

        def later(k: Expr, last: Expr) -> Expr:
            if call.is_Pow and call.base == symbol:
                return Sum((j * (call.exp + 1) - k) * own.term(j) * name[k - j], (j, 1, last)) / (
                    k * own.first
                )
            scale, derivative = call.diff(symbol).as_independent(symbol, as_Add=False)
            return scale * Sum(j * own.term(j) * self._function(derivative).term(k - j), (j, 1, last)) / k

        self.factors[call] = _Factor(
            first, name.__getitem__, own.base, lambda k: slope * own.weight(k), lambda k: later(k, k - 1)
        )
        subject = call.xreplace({symbol: Symbol("S")})
        meaning = (
            f"the coefficients of {as_text(subject)}, where S is the series of {as_text(own.term(self.n))}"
        )
        self.helpers.append(
            Formula(name[self.n], sympy.S.Zero, self.n, 1, Table({name[0]: first}), meaning=meaning)
        )
        place = len(self.helpers) - 1
        self.helpers[place] = replace(self.helpers[place], right=later(self.n, self.n))
        return self.factors[call]

    def _products(self, equation: Expr) -> list[dict[tuple[int, tuple[Expr, ...]], Expr]]:
        """For each power of the logarithm: the factor of each power of the step times sums less
        their constants."""
        step, products = self._local(self.layout.step), []
        for term in sympy.Add.make_args(
            expanded(self._local(cleared_of_fractions(equation)).xreplace(self._derivatives()))
        ):
            outside, inside = term.as_independent(*self.factors, as_Add=False)
            scale, shape = outside.as_independent(self.u, self.log, as_Add=False)
            sums = []
            for factor in sympy.Mul.make_args(inside) if inside != 1 else ():
                base, power = factor.as_base_exp()
                sums += (
                    [base] * int(power)
                    if power.is_Integer and power > 0 and base is not sympy.E
                    else [factor]
                )
            logs = shape.as_coeff_exponent(self.log)[1]
            shape /= self.log**logs
            size = expanded(sympy.powsimp(shape.diff(self.u) / shape))
            products.append((logs, size, scale, sums))
        rate = sympy.powsimp(step.diff(self.u) / step)
        shifts = [
            in_one_spelling(sympy.radsimp(sympy.cancel((size - products[0][1]) / rate)))
            for _, size, _, _ in products
        ]
        if not all(shift.is_Integer for shift in shifts):
            raise InputError("the equation is no polynomial in the small quantity")
        found: dict[int, dict] = defaultdict(lambda: defaultdict(lambda: sympy.S.Zero))
        for (logs, _, scale, sums), shift in zip(products, shifts):
            parts = [(scale, ())]
            for own in sums:
                first = self._function(own).first
                parts = [
                    *((c * first, rest) for c, rest in parts if first != 0),
                    *((c, (*rest, own)) for c, rest in parts),
                ]
            for c, rest in parts:
                found[logs][int(shift), tuple(sorted(rest, key=str))] += c
        return list(found.values())

    def _coefficient(self, sums: Sequence[Expr], k: Expr) -> tuple[Expr, tuple]:
        """Of a product of sums with no constant terms: the summand and its limits."""
        body, left = sympy.S.One, k
        limits: list[tuple[Symbol, int, Expr]] = []
        for j, own, behind in zip(self.indices, sums[:-1], range(len(sums) - 1, 0, -1)):
            body, limits, left = body * self.factors[own].term(j), [(j, 1, left - behind), *limits], left - j
        return body * self.factors[sums[-1]].term(left), tuple(limits)

    def _row(self, products: dict[tuple[int, tuple[Expr, ...]], Expr]) -> tuple[list[Expr], Expr]:
        """The factor of each newest coefficient, and the rest."""
        n, bases = self.n, list(self.bases.values())

        def newest(shift: int) -> list[Expr]:
            singles = [
                (c, self.factors[sums[0]])
                for (own, sums), c in products.items()
                if own == shift and len(sums) == 1
            ]
            return [
                sympy.factor(
                    in_one_spelling(sympy.Add(*(c * f.weight(n) for c, f in singles if f.base == b)))
                )
                for b in bases
            ]

        lowest = next((shift for shift in sorted({s for s, _ in products}) if any(newest(shift))), None)
        if lowest is None or any(len(sums) > len(self.indices) for _, sums in products):
            raise InputError("the newest coefficient cannot be isolated")
        bodies: dict[tuple, Expr] = defaultdict(lambda: sympy.S.Zero)
        for (shift, sums), c in products.items():
            if len(sums) == 1 and shift <= lowest:
                bodies[()] += c * self.factors[sums[0]].rest(n + lowest - shift)
            elif sums:
                body, limits = self._coefficient(sums, n + lowest - shift)
                bodies[limits] += c * body
        rest = sympy.Add(*(_summed(body, limits) for limits, body in bodies.items()))
        return newest(lowest), rest

    def formulas(self) -> list[Formula]:
        rows = [
            self._row(products) for equation in self.layout.equations for products in self._products(equation)
        ]
        matrix = sympy.Matrix([factors for factors, _ in rows])
        if not matrix.is_square or (divisor := sympy.factor(matrix.det())) == 0:
            raise InputError("the newest coefficients cannot be isolated")
        inverse = (matrix.adjugate() / divisor).applyfunc(sympy.factor)
        rights = [
            sympy.Add(*(_times(-factor, rest) for factor, (_, rest) in zip(inverse.row(i), rows)))
            for i in range(len(rows))
        ]
        resonances = [
            root
            for root in sympy.roots(divisor.as_numer_denom()[0], self.n, cubics=False, quartics=False)
            if root.is_Integer
        ]
        start = int(max([1, *(root + 1 for root in resonances)]))
        return [
            Formula(base[self.n], right, self.n, start) for base, right in zip(self.bases.values(), rights)
        ]


def _summed(body: Expr, limits: tuple) -> Expr:
    body = (
        sympy.collect(body, list(body.atoms(sympy.Indexed)), sympy.factor)
        if not limits
        else sympy.factor(body)
    )
    if not limits or body == 0:
        return body
    outside, inside = body.as_independent(*(limit[0] for limit in limits), as_Add=False)
    return outside * Sum(inside, *limits)


def _times(factor: Expr, rest: Expr) -> Expr:
    """With what the two have in common cancelled."""
    outside, inside = rest.as_independent(sympy.Indexed, Sum, as_Add=False)
    return sympy.factor(factor * outside) * inside


def end_formulas(end: End, layout: Layout, taken: set) -> list[Formula]:
    """One for each sequence, and then the auxiliary ones.

    Each has been checked against the layout's terms.
    """
    names = list(end.orders)
    letters = "a b c d" if end.side > 0 else "b c d e"
    bases = {key: IndexedBase(fresh_symbol(letters, taken)) for key in layout.terms}
    law = _Law(end, layout, bases, taken)
    found, n, u = law.formulas(), law.n, end.variable - end.point
    known = {base[k]: c for key, base in bases.items() for k, c in enumerate(layout.terms[key])}
    count = len(known) // len(bases)
    misses = (
        k + 1
        for k in range(found[0].start, count)
        if not all(_gives(f, law.helpers, known, k) for f in found)
    )
    start = max([found[0].start, *misses])
    if start > count - _LEAST_CHECKED:
        raise InputError("the derived one failed its check")
    for place, (i, _) in enumerate(bases):
        body = sympy.Add(*(base[n] * sympy.log(u) ** logs for (own, logs), base in bases.items() if own == i))
        total = layout.fronts[i] * Sum(body * sympy.powdenest(layout.step**n, force=True), (n, 0, sympy.oo))
        initial = Table(
            (term, c)
            for term, c in known.items()
            if term.base == found[place].left.base and term.indices[0] < start
        )
        role = f" ({layout.role})" if layout.role else ""
        where = as_text(end.point if end.side > 0 else sympy.oo)
        meaning = f"in {names[i]} ~ {as_text(total)} as {end.variable} -> {where}{role}"
        found[place] = replace(found[place], start=start, initial=initial, meaning=meaning, subject=total)
    every = (*found, *law.helpers)
    return [
        replace(formula, uses=tuple(other for other in every if other is not formula)) for formula in every
    ]


def _gives(formula: Formula, helpers: Sequence[Formula], known: dict[Expr, Expr], k: int) -> bool:
    """From the earlier terms, at arbitrary values of the symbols."""
    earlier = Table((term, c) for term, c in known.items() if term.indices[0] < k)
    symbols = set().union(
        *(c.free_symbols for c in known.values()),
        (s for s in formula.right.free_symbols if s.is_Symbol and not isinstance(s, sympy.Indexed)),
    )
    stems = {term.base.label for f in (formula, *helpers) for term in f.right.atoms(sympy.Indexed)}
    values = arbitrary_values(symbols - stems - {formula.index})
    try:
        value = Evaluator(replace(formula, start=k + 1, initial=earlier, uses=tuple(helpers)), values).value(
            formula, k
        )
    except InputError:
        return False
    return _is_close(value, known[formula.left.base[k]].xreplace(values))


def gives_terms(closed: Formula, known: dict[Expr, Expr]) -> bool:
    """The same for a formula with no recursion."""
    values = arbitrary_values(
        set().union(*(c.free_symbols for c in known.values()), closed.right.free_symbols - {closed.index})
    )
    pairs = [
        (closed.right.subs(closed.index, k), known.get(closed.left.subs(closed.index, k)))
        for k in range(_LEAST_CHECKED)
    ]
    return all(_is_close(a.xreplace(values), b.xreplace(values)) for a, b in pairs if b is not None)


def _is_close(value: Expr, expected: Expr) -> bool:
    gap = abs(value.evalf(_DIGITS) - expected.evalf(_DIGITS)).evalf(_DIGITS)
    return bool(
        gap.is_finite and gap <= sympy.Float(10) ** (-_DIGITS // 2) * (abs(expected.evalf(15)) + 1e-30)
    )
