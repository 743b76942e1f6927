"""Formulas for general n, derived from the user's equation and form, and checked before they are offered."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import cast

import sympy
from sympy import Expr, IndexedBase, Sum, Symbol

from ..approximants.approximant import Approximant
from ..approximants.forms import MATCHED, SumForm
from ..ends.families import Amplitudes, Family
from ..ends.origin import Origin, has_taylor_series
from ..ends.scale import Unexpandable
from ..errors import InputError, SymapproxError
from ..far_field.far_field import FarField
from ..frozen import Result, Table
from ..inputs.problem import Problem, ProblemSource, as_problem
from ..inputs.series import Series
from ..language.specification import GivenForm
from ..model.algebra import bounded
from ..model.symbols import ORDER, arbitrary_values, fresh_symbol, jet
from ..numerics import precision
from ..series.rings import REALS, UNDEFINED
from .convolutions import Convolver, summed
from .laws import observed_formulas
from .layouts import layouts
from .of_ends import end_formulas, gives_terms
from .of_equations import Pattern, find_pattern, hypergeometric_terms, sequence_names, series_recurrences
from .sequences import Evaluator, Formula, stirling

_CHECKED_TERMS = 11
_PATTERN_TERMS = 24
_BITS = 400  # of the check, which asks for half as many


@dataclass(frozen=True)
class Formulas(Result):
    """Every formula here has been evaluated and found to give the computed coefficients."""

    series: tuple[Formula, ...] = ()  # the recurrence of each function
    closed_forms: tuple[Formula, ...] = ()  # of the series, with no recursion
    patterns: tuple[Pattern, ...] = ()
    approximant: Formula | None = None  # A_n
    condition: Formula | None = None  # A_N = 0 as a polynomial in the form's singular point
    auxiliary: tuple[Formula, ...] = ()  # the named series that the others use
    notes: tuple[str, ...] = ()  # why something is not offered
    far: tuple[Formula, ...] = ()  # of the expansion at infinity
    observed: tuple[Formula, ...] = ()  # found from the first terms of the series, and not proved

    def __iter__(self) -> Iterator[Formula]:
        return iter(
            [
                *self.series,
                *self.closed_forms,
                *self.observed,
                *filter(None, [self.approximant, self.condition]),
                *self.auxiliary,
                *self.far,
            ]
        )

    def __repr__(self) -> str:
        lines = [f"{formula}{f', {formula.meaning}' if formula.meaning else ''}" for formula in self]
        return "\n".join([*lines, *map(str, self.patterns), *self.notes])


def formulas(
    source: Problem | ProblemSource | Series | Approximant, form: GivenForm | None = None
) -> Formulas:
    """The recurrence of a problem's series and, if there is a form, the general A_n.

    `source` is a Problem or its text, a Series, or an Approximant.

    >>> found = formulas("y'' = x y; y(0) = 1; y'(0) = 0")
    >>> found.series[0].equation
    Eq(a[n + 3], a[n]/((n + 2)*(n + 3)))
    >>> found.closed_forms[0](2)
    1/180
    """
    approximant = source if isinstance(source, Approximant) else None
    if isinstance(source, Series) and form is None and source.problem is None and source.presets is None:
        found = observed_formulas(source)  # with no equation and no form, nothing can be derived
        return Formulas(observed=found, notes=() if found else ("No law is seen in these coefficients.",))
    if approximant is None:
        source = source if isinstance(source, Series) else as_problem(source)
        stated = source.problem if isinstance(source, Series) else source
        stated = stated and stated._substituted()
        is_conditioned = (
            stated
            and (stated.spec.far_conditions or stated.spec.far_fields)
            and has_taylor_series(stated.recurrence)
        )
        if form is not None or stated is None or stated.spec.forms or is_conditioned:
            approximant = Approximant(source, form, None if stated is None else 6)
    problem = approximant.problem if approximant else stated
    return formulas_of(
        problem, approximant, FarField(problem) if problem and problem._has_a_far_end else None
    )


def formulas_of(problem: Problem | None, approximant: Approximant | None, far: FarField | None) -> Formulas:
    if problem is None:
        return _Deriver(None, approximant).derive()
    start, spec = problem.recurrence, problem.spec
    taken = {*start.symbols, spec.variable, ORDER, Symbol("A"), *map(Symbol, spec.functions), *spec.derived}
    if isinstance(start, Origin):
        series, notes = _of_an_end("the series", start.family, start.amplitudes, taken)
        found = Formulas(series, notes=notes)
    else:
        found = _Deriver(problem, approximant).derive()
    if far is None or far.course is None or far.reason:
        return found
    taken |= {
        term.base.label for formula in found for term in (formula.left + formula.right).atoms(sympy.Indexed)
    }
    taken = taken.union(*(expr.free_symbols for expr in far.expressions.values()))
    series, notes = _of_an_end("the series about infinity", far.course.ready, far.amplitudes, taken)
    return replace(found, far=series, notes=(*found.notes, *notes))


def _of_an_end(
    what: str, family: Family, amplitudes: Amplitudes, taken: set
) -> tuple[tuple[Formula, ...], tuple[str, ...]]:
    """The formulas, and why any is missing."""
    found: list[Formula] = []

    def derive() -> None:
        for layout in layouts(family, amplitudes):
            own = end_formulas(family.end, layout, taken)
            found.extend(own)
            if len(own) == 1:
                terms = {own[0].left.base[k]: c for k, c in enumerate(layout.terms[0, 0])}
                found.extend(f for f in hypergeometric_terms(own[0], terms, taken) if gives_terms(f, terms))

    try:
        bounded("deriving it", derive)
    except (SymapproxError, Unexpandable, KeyError, *UNDEFINED) as error:
        return tuple(found), (f"No general formula is offered for {what}: {error}.",)
    return tuple(found), ()


class _Deriver:
    def __init__(self, problem: Problem | None, approximant: Approximant | None) -> None:
        self.problem, self.approximant = problem, approximant
        if problem is not None:
            is_light = len(problem.recurrence.symbols) <= 2
            series = problem.series(_PATTERN_TERMS if is_light else _CHECKED_TERMS)
            self.series = cast(
                dict[str, Series], dict(series) if isinstance(series, Mapping) else {series.name: series}
            )
        else:
            assert approximant is not None and approximant.series is not None
            self.series = {approximant.function: approximant.series}
        first = next(iter(self.series.values()))
        self.x, self.point = first.variable, first.point
        self.symbols = set().union(
            *(s.symbols for s in self.series.values()), problem.recurrence.symbols if problem else ()
        )
        self.symbols |= (
            {s for f in approximant.matcher.forms.values() for s in f.constants} if approximant else set()
        )
        taken = {*self.symbols, self.x, ORDER, Symbol("A"), *(jet(name, 0) for name in self.series)}
        self.bases = sequence_names(tuple(self.series), taken)
        self.terms = {
            self.bases[f][n]: c for f, s in self.series.items() for n, c in enumerate(s.coefficients[:60])
        }
        orders = problem.recurrence.system.orders if problem else dict.fromkeys(self.series, 0)
        jets = {jet(f, k): (self.bases[f], k) for f, order in orders.items() for k in range(order + 1)}
        self.work = Convolver(self.x, self.point, jets, self.terms, taken)
        self.notes: list[str] = []

    def derive(self) -> Formulas:
        recurrences = self._attempt("the series", self._recurrences)
        closed = [
            c
            for f in recurrences
            for c in hypergeometric_terms(f, self.terms, self.work.taken)
            if self._gives_series(c)
        ]
        patterns = (
            find_pattern(f, self.bases[f], s.coefficients, self.work.taken)
            for f, s in self.series.items()
            if self.problem
        )
        general, condition = [*self._attempt("A_n", lambda: self._general_term(recurrences)), None, None][:2]
        used = {
            term.base
            for f in [*recurrences, *filter(None, [general])]
            for term in f.right.atoms(sympy.Indexed)
        }
        for _ in self.work.helpers:
            used |= {
                t.base for f in self.work.helpers if f.left.base in used for t in f.right.atoms(sympy.Indexed)
            }
        helpers = [self._linked(f, recurrences) for f in self.work.helpers if f.left.base in used]
        return Formulas(
            tuple(recurrences),
            tuple(closed),
            tuple(filter(None, patterns)),
            general,
            condition,
            tuple(helpers),
            tuple(self.notes),
            observed=tuple(f for name in self.series for f in self._observed(name, recurrences, closed)),
        )

    def _observed(self, name: str, recurrences: list[Formula], closed: list[Formula]) -> tuple[Formula, ...]:
        """What has been derived is not observed again. A recurrence with no sum in it is linear already."""
        base = self.bases[name]
        if any(f.left.base == base for f in closed):
            return ()
        is_linear = len(recurrences) == 1 and not recurrences[0].right.has(Sum)
        letters = (own.label for own in self.bases.values())
        return observed_formulas(
            self.series[name], base.label, {*self.symbols, *letters}, with_recurrence=not is_linear
        )

    def _attempt(self, what: str, derive: Callable[[], Iterable[Formula]]) -> list[Formula]:
        try:
            return list(bounded("deriving it", derive))
        except (SymapproxError, KeyError, *UNDEFINED) as error:
            self.notes.append(f"No general formula is offered for {what}: {error}.")
            return []

    def _linked(self, formula: Formula, recurrences: Iterable[Formula]) -> Formula:
        """Give a formula all that it needs to be evaluated alone."""
        recurrences = [replace(f, uses=()) for f in recurrences]
        data = Formula(sympy.S.Zero, sympy.S.Zero, formula.index, initial=Table(self.terms))
        order = self.approximant.order if self.approximant else None
        return replace(formula, uses=(*(recurrences or [data]), *self.work.helpers), order=order)

    def _recurrences(self) -> list[Formula]:
        found = series_recurrences(self.problem, self.bases, self.work) if self.problem else []
        found = [self._linked(formula, found) for formula in found]
        if not all(map(self._gives_series, found)):
            raise InputError("the newest coefficient cannot be isolated in a sum")
        return [self._from_earliest(formula) for formula in found]

    def _from_earliest(self, formula: Formula) -> Formula:
        """At a singular point the recurrence often holds before the analysis could promise it."""
        while formula.start:
            newest = formula.left.subs(formula.index, formula.start - 1)
            earlier = replace(
                formula,
                start=formula.start - 1,
                initial=Table(i for i in formula.initial.items() if i[0] != newest),
            )
            if not self._agrees(earlier, {earlier.start: self.terms[newest]}):
                break
            formula = earlier
        return formula

    def _gives_series(self, formula: Formula) -> bool:
        lefts = {
            n: formula.left.subs(formula.index, n)
            for n in range(formula.start, formula.start + _CHECKED_TERMS)
        }
        return self._agrees(formula, {n: self.terms[left] for n, left in lefts.items() if left in self.terms})

    def _agrees(self, formula: Formula, expected: dict[int, Expr], order: int = 0) -> bool:
        """Compare at arbitrary rational values of the symbols, where two different formulas would differ."""
        values = arbitrary_values(self.symbols)
        evaluator = Evaluator(formula, {**values, ORDER: sympy.Integer(order)} if order else values, _BITS)
        with precision(_BITS):
            try:
                pairs = [
                    [REALS.evaluate(e, {}) for e in (evaluator.at(formula, n), c.xreplace(values))]
                    for n, c in expected.items()
                ]
            except (InputError, *UNDEFINED):
                return False
            return bool(pairs) and all(abs(a - b) <= 1e-60 * (abs(b) + 1e-30) for a, b in pairs)

    def _general_term(self, recurrences: list[Formula]) -> list[Formula]:
        if self.approximant is None:
            return []
        approximant, work = self.approximant, self.work
        form, total = approximant.matcher.forms[approximant.function], IndexedBase("A")
        if form.obstacle_to_general_term:
            raise InputError(form.obstacle_to_general_term)
        assert isinstance(form, SumForm)
        fixed = dict(approximant.matcher.fixed)
        isolated = form.isolated.xreplace(
            {MATCHED: jet(approximant.function, 0), self.x: self.x + self.point, **fixed}
        )
        if form.rate is not None:
            general = self._inverse_vandermonde(total, isolated, form)
        elif form.centre == 0 and form.slope == 1:
            general = work.define(total, isolated)
        elif form.slope is None and (form.centre == 0 or not form.first):
            general = self._euler_transform(total, isolated, form)
        elif not form.first:
            n, j, local = work.n, work.j, work.term(isolated)
            body = sympy.binomial(j, n) * (-form.centre) ** (j - n) * local(j) / form.slope**j
            general = Formula(total[n], Sum(body, (j, n, ORDER)), n)
        else:
            raise InputError("A1 of a shifted or scaled variable is not covered")
        general = self._linked(replace(general, right=general.right.xreplace(fixed)), recurrences)
        checked = Approximant(
            approximant.problem or cast(Series, approximant.series),
            self._form_text(),
            min(approximant.order, 7),
            values=None if approximant.problem else fixed,
        )
        expected = {
            n: c for n, c in enumerate(checked._polynomials[approximant.function][0]) if n >= general.start
        }
        if not self._agrees(general, expected, checked.order):
            raise InputError("the derived one failed its check")
        condition = self._condition(isolated, general, expected)
        return [general, *([condition] if condition else [])]

    def _form_text(self) -> Expr | None:
        assert self.approximant is not None
        return None if self.approximant.problem else self.approximant.matcher.main.expr

    def _inverse_vandermonde(self, total: IndexedBase, isolated: Expr, form: SumForm) -> Formula:
        """Sum A_n n^j is the j-th derivative by (rate x). Lagrange's polynomials invert that."""
        n, j, N, first = self.work.n, self.work.j, ORDER, form.first
        i, weights = fresh_symbol("i l", self.work.taken), self.work.term(isolated)
        lagrange = Sum(stirling(N + 1, i + first) * n ** (i - j - 1), (i, j + 1, N + 1 - first))
        moments = Sum(
            sympy.factorial(j) * weights(j) * (sympy.S.One / form.rate) ** j * lagrange, (j, 0, N - first)
        )
        scale = (-1) ** (N - n) / (sympy.factorial(n - first) * sympy.factorial(N - n) * form.centre**n)
        return Formula(
            total[n],
            scale * moments,
            n,
            first,
            meaning="where stirling is the signed Stirling number of the first kind",
        )

    def _euler_transform(self, total: IndexedBase, isolated: Expr, form: SumForm) -> Formula:
        """With w = a v/(1 + b v), the power v^j is (w/a)^j (1 - b w/a)^-j, which has a binomial series."""
        assert form.euler_map is not None
        n, j, (a, b), term = self.work.n, self.work.j, form.euler_map, self.work.term(isolated)

        def of_power(m: Expr) -> Expr:
            body = sympy.binomial(m - 1, j - 1) * b ** (m - j) * term(form.stride * j)
            return Sum(body, (j, 1, m)) / a**m

        first = self.work.at_origin(isolated)
        if form.centre == 0:
            return Formula(total[n], of_power(n), n, 1, Table({} if form.first else {total[0]: first}))
        m = fresh_symbol("m i", self.work.taken)
        moved = sympy.binomial(m, n) * (-form.centre) ** (m - n) * of_power(m)
        return Formula(total[n], Sum(moved, (m, n, ORDER)), n, 1)

    def _condition(self, isolated: Expr, general: Formula, expected: dict[int, Expr]) -> Formula | None:
        """For (c + d f) (1 - x/xc)^p, A_N divided by the binomial term is a polynomial in xc."""
        work = self.work
        binomials = [
            f
            for f in sympy.Mul.make_args(isolated)
            if f.is_Pow and work.closed_term(f) and f.base.free_symbols - {self.x}
        ]
        if (
            len(binomials) != 1
            or (rest := isolated / binomials[0]).has(self.x)
            or len(work.monomials(rest)) > 2
        ):
            return None
        weight, j, N = work.term(binomials[0]), work.j, fresh_symbol("M", set(work.taken))
        outside, inside = sympy.powsimp(weight(N - j) / weight(N)).as_independent(j, as_Add=False)
        right = work.at_origin(rest) + outside * summed(
            inside * work.coefficient(rest, j, positive=True), (j, 1, N)
        )
        condition = replace(
            general,
            left=sympy.S.Zero,
            right=right.xreplace({N: ORDER}),
            index=ORDER,
            start=1,
            initial=Table(),
            meaning="which is A_N = 0",
        )
        return (
            condition
            if self._agrees(condition, {n: c / weight(n) for n, c in expected.items() if n})
            else None
        )
