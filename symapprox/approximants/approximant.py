"""The public symbolic approximant: A_n in the unknowns, and the equations that predict them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from .. import limits
from ..errors import InputError
from ..language.parser import Scope, substitute
from ..language.specification import read_form, read_values, resolve
from ..language.statements import USUAL_VARIABLES
from ..language.symbols import ORDER, SUM, SUM_FROM_ONE, as_text, by_name, listing
from ..numerics import shift
from ..results import Immutable, OutOfRange, Shown, Table
from ..series.problem import Problem
from ..series.reading import as_series
from ..series.rings import UNDEFINED
from ..series.series import Series, SystemSeries
from .elimination import EXACT_METHODS, required_system
from .forms import TOTAL, Form, PadeForm, SumForm, monomial_coefficients
from .matching import Matcher, data_matcher, highest_order
from .proposals import proposals, with_names_from_form

METHODS = ("auto", *EXACT_METHODS, "newton")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {listing(METHODS)}; got {method!r}")


def data_form(series: Series, form: Any, values: dict[Symbol, Expr]) -> tuple[Series, Form]:
    """The form for a table of coefficients. A series that names no variable takes the form's."""
    if form is None:
        raise InputError('a series with no equation needs a form, such as "A(x) (1 - x/xc)^(-7/4)"')
    text = read_form(form, Scope(valued=frozenset(s.name for s in values))).get(None)
    if text is None or text == "exponential":
        raise InputError("with no equation to give a decay rate, write the form out, as in C + A1(exp(-k x))")
    x, point = series.variable, series.point
    if isinstance(text, str):
        power, lead = next(((n, c) for n, c in enumerate(series.coefficients) if c != 0), (0, sympy.S.One))
        if text == "pade":
            return series, PadeForm(sympy.S.Zero, x, point)
        return series, SumForm(lead * (x - point) ** power / SUM(x), x, point, text)
    inside = set().union(*(call.free_symbols for call in text.atoms(SUM, SUM_FROM_ONE))) - {*values, ORDER}
    if x not in inside and not series.variable_is_stated:
        usual = [symbol for symbol in inside if symbol.name in (*USUAL_VARIABLES, "rho")]
        if len(found := inside if len(inside) == 1 else usual) == 1:
            series = series._with(variable=next(iter(found)))
    for name in values:
        if not text.has(name) and name not in series.symbols or name in (series.variable, ORDER):
            raise InputError(f"{name} was given a value, but is not a parameter of the form or the series")
    return series, SumForm(text, series.variable, point)


@dataclass(frozen=True)
class Eliminant(Shown):
    """The square-free polynomial whose roots are the values of `unknown` at every solution."""

    unknown: Symbol
    poly: sympy.Poly

    @property
    def expr(self) -> Expr:
        return self.poly.as_expr()

    def as_expr(self) -> Expr:
        return self.expr

    @cached_property
    def factors(self) -> tuple[sympy.Poly, ...]:
        """Its irreducible factors: the minimal polynomials of the predictions."""
        return tuple(factor for factor, _ in self.poly.factor_list()[1])

    def minimal_polynomial(self, value: Any) -> sympy.Poly:
        """The factor that has the root nearest to `value`."""
        if self.poly.free_symbols != {self.unknown}:
            raise InputError(f"the eliminant still holds {listing(self.poly.free_symbols - {self.unknown})}")
        x = read_values({"value": getattr(value, "value", value)})[0][Symbol("value")]
        return min(self.factors, key=lambda p: abs(p.eval(x)) / (abs(p.diff().eval(x)) or 1))

    def exact(self, value: Any) -> Expr | None:
        """The root nearest `value` in radicals, if its minimal polynomial is a quadratic in a power."""
        poly = self.minimal_polynomial(value)
        if poly.deflate()[1].degree() > 2 or poly.degree() > 12:
            return None
        target = float(getattr(value, "value", value))
        return min(sympy.roots(poly), key=lambda root: abs(complex(root) - target), default=None)

    def __repr__(self) -> str:
        return f"{as_text(self.expr)} = 0"


class Approximant(Shown, Immutable):
    """A form matched to a series, with its unknowns still symbols.

    `order` is N, by default the order of the series. `values` fixes symbols, and `unknowns` says
    which of the remaining ones to predict; by default all but a problem's parameters.

    >>> series = Series([0, 1, "kappa/2", 0], variable="eta")
    >>> Approximant(series, "C - C/A(eta)")[2]
    kappa/(2*C) + C**(-2)
    """

    matcher: Matcher
    order: int
    problem: Problem | None
    series: Series | None
    function: str

    def __init__(
        self,
        series: Any,
        form: Any = None,
        order: int | None = None,
        *,
        values: Mapping[Any, Any] | None = None,
        unknowns: Any = None,
    ) -> None:
        if isinstance(series, SystemSeries):
            series = next(iter(series.values()))
        if not isinstance(series, Problem):
            series = as_series(series)
        problem = series if isinstance(series, Problem) else series.problem
        if problem is not None:
            far = with_names_from_form(problem.replace(values, form=form))
            matchers = proposals(far)
            if not matchers:
                raise InputError("no form can be built from this problem's far field; write one")
            matcher, problem = matchers[0], far.problem
            function, most = matcher.leading[0], limits.ORDER
            default = matcher.lowest_order + 2 if isinstance(series, Problem) else series.order
            function = (
                series.name if isinstance(series, Series) and series.name in matcher.forms else function
            )
            series = None
        else:
            presets = series.presets if form is None else {}
            fixed = resolve(read_values(presets.get("values"))[0] | read_values(values)[0])
            series, shape = data_form(series, presets.get("form", form), fixed)
            matcher = data_matcher(series, shape, fixed)
            matcher.check()
            function = series.name
            default = most = min(highest_order(matcher, series), limits.ORDER)
            default = min(default, series.order)
        if unknowns is not None:
            matcher.unknowns = [
                Symbol(str(name)) for name in ([unknowns] if isinstance(unknowns, str) else unknowns)
            ]
        order = limits.whole_number("order", max(default, 1) if order is None else order, 1, most)
        self._store(matcher=matcher, order=order, problem=problem, series=series, function=function)

    @property
    def form(self) -> Expr:
        return substitute(self.matcher.forms[self.function].expr, dict(self.matcher.fixed))

    @property
    def unknowns(self) -> tuple[Symbol, ...]:
        return tuple(self.matcher.unknowns)

    @cached_property
    def _polynomials(self) -> dict[str, list[list[Expr]]]:
        """For each function its A_n, and then the coefficients of a Padé denominator."""
        ring = self.matcher.exact_field()
        values = self.matcher.bind(ring, ring.symbols)
        try:
            fit = self.matcher.fit(self.order, ring, ring.symbols)
        except UNDEFINED as error:
            raise InputError(
                f"the form {self.matcher.main} cannot be matched at this order: {error}"
            ) from None
        found = {}
        for name, (top, bottom) in fit.items():
            form = self.matcher.forms[name]
            both = (
                monomial_coefficients(form, top, ring, values),
                shift(bottom, -ring.evaluate(form.centre, values)),
            )
            found[name] = [[ring.expression(c) for c in poly] for poly in both]
        return found

    @property
    def coefficients(self) -> Any:
        """A_0, ..., A_N; for a system, by function name."""
        found = {name: tuple(both[0]) for name, both in self._polynomials.items()}
        return Table(found) if len(found) > 1 else found[self.function]

    def __getitem__(self, n: int) -> Expr:
        coefficients = self._polynomials[self.function][0]
        if not hasattr(n, "__index__") or not -len(coefficients) <= n < len(coefficients):
            raise OutOfRange(f"the approximant has coefficients 0 to {len(coefficients) - 1}; got {n!r}")
        return coefficients[n]

    def __len__(self) -> int:
        return len(self._polynomials[self.function][0])

    def __iter__(self) -> Iterator[Expr]:
        return iter(self._polynomials[self.function][0])

    @property
    def expr(self) -> Expr:
        """The closed form, with every A_n written out."""
        form = self.matcher.forms[self.function]
        top, bottom = (
            sum(c * form.argument**n for n, c in enumerate(p)) for p in self._polynomials[self.function]
        )
        return form.outer.xreplace({TOTAL: top / bottom}).xreplace({**self.matcher.fixed, ORDER: self.order})

    @property
    def given_up(self) -> tuple[tuple[str, int], ...]:
        """Which A_n are set to zero, as (function, n). Those that are zero anyway are passed over."""
        return tuple(
            (name, n + self.matcher.forms[name].first) for name, n in self.matcher.positions(self.order)
        )

    @property
    def equations(self) -> "Equations":
        """A_N = 0, A_(N-1) = 0, ...: one for each unknown."""
        return Equations(sympy.Eq(self._polynomials[f][0][n], 0, evaluate=False) for f, n in self.given_up)

    def eliminate(self, keep: str | Symbol | None = None, method: str = "auto") -> Eliminant:
        """Reduce the equations to one polynomial in `keep`, by default the first unknown."""
        check_method(method)
        if not self.unknowns:
            raise InputError("the approximant has no unknowns to eliminate")
        unknown = self.unknowns[0] if keep is None else Symbol(str(keep))
        if unknown not in self.unknowns or method == "newton":
            raise InputError(
                f"keep one of {listing(self.unknowns)}, by an exact method; got {keep} and {method}"
            )
        return Eliminant(
            unknown, required_system(self.matcher, self.order, method).eliminant(unknown, method)
        )

    def __repr__(self) -> str:
        return (
            f"Approximant({as_text(self.form)}, order={self.order}, "
            f"unknowns=[{listing(by_name(self.unknowns))}])"
        )


class Equations(Shown, tuple[sympy.Eq, ...]):
    """A tuple of SymPy equations that shows as a system."""
