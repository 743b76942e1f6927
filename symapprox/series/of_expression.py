"""The Taylor series of an expression, or of an integral of one."""

from contextlib import suppress
from functools import cache
from itertools import chain

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from ..errors import InputError, LimitError
from ..model.algebra import bounded, expanded
from ..model.functions import in_sympys_terms
from ..model.symbols import as_text, split_power
from . import arithmetic
from .arithmetic import Coefficients
from .exact import ExactField, are_complex
from .rings import UNDEFINED
from .tape import Tape

_SPARE_TERMS = (2, 8, 32)  # a quotient such as sin(x)/x loses one for each power of x that cancels
_SHARE = Symbol("<share>")  # of the way from an integral's lower end to its upper one


def taylor_coefficients(expr: Expr, x: Symbol, point: Expr, count: int) -> list[Expr]:
    """By series arithmetic. Where a part has no Taylor series, as in cos(sqrt(x)), SymPy is asked."""
    if calls := expr.atoms(AppliedUndef, sympy.Derivative):
        raise InputError(f"{as_text(min(calls, key=str))} is not known, so it cannot be expanded")
    _check_kinks(expr.xreplace(dict.fromkeys(_integrals_in(expr), x)), x, point)
    for spare in _SPARE_TERMS:
        integrals = {part: _of_integral(part, x, point, count + spare) for part in _integrals_in(expr)}
        parts = [expr.xreplace(dict.fromkeys(integrals, x)), point, *chain(*integrals.values())]
        ring = ExactField(parts, are_complex(parts))
        try:
            known = {part: list(map(ring.element, own)) for part, own in integrals.items()}
            found = _Expander(ring, x, point, count + spare, known).series(expr)
        except LimitError:
            raise
        except (InputError, *UNDEFINED):
            break
        if len(found) >= count:
            return [ring.expression(ring.settled(c)) for c in found[:count]]
    return _from_sympy(expr, x, point, count)


def _check_kinks(expr: Expr, x: Symbol, point: Expr) -> None:
    """abs and sign have a series only where their argument is real and keeps its sign."""
    for call in in_sympys_terms(expr).atoms(sympy.Abs, sympy.sign):
        start = call.args[0].subs(x, point)
        if call.has(x) and (call.has(sympy.I) or not (start.is_number and start.is_real and start != 0)):
            raise InputError(
                f"{as_text(call)[:60]} may have a kink at {x} = {as_text(point)}, and so no series"
            )


def _integrals_in(expr: Expr) -> set[Expr]:
    return {expr} if isinstance(expr, sympy.Integral) else set().union(*map(_integrals_in, expr.args))


class _Expander:
    def __init__(
        self, ring: ExactField, x: Symbol, point: Expr, length: int, known: dict[Expr, Coefficients]
    ):
        self.ring, self.x, self.point, self.length, self.known = ring, x, ring.element(point), length, known

    def series(self, expr: Expr) -> Coefficients:
        """It is shorter than `length` by the powers that have cancelled."""
        if expr not in self.known:
            self.known[expr] = self._anew(expr)
        return self.known[expr]

    def _varies(self, expr: Expr) -> bool:
        return bool(expr.has(self.x, sympy.Integral))

    def _anew(self, expr: Expr) -> Coefficients:
        if not self._varies(expr) or expr == self.x:
            return self._by_tape(expr, {})
        if expr.is_Pow and self._varies(expr.exp):
            expr = sympy.exp(expr.exp * sympy.log(expr.base), evaluate=False)
        factors = sympy.Mul.make_args(expr)
        below = [f for f in factors if f.is_Pow and f.exp.is_Integer and f.exp < 0 and self._varies(f)]
        if below:
            top, bottom = (
                sympy.Mul(*(f for f in factors if f not in below)),
                sympy.Mul(*(1 / f for f in below)),
            )
            return arithmetic.divide(
                self.series(top), list(map(self.ring.settled, self.series(bottom))), self.ring
            )
        names = {a: Symbol(f"<{i}>") for i, a in enumerate(expr.args) if self._varies(a) and a != self.x}
        try:
            inputs = {name: self.series(part) for part, name in names.items()}
        except ZeroDivisionError:  # the poles of a sum's terms may cancel
            if not expr.is_Add or (whole := sympy.together(expr)).is_Add:
                raise
            return self.series(whole)
        return self._by_tape(expr.func(*(names.get(a, a) for a in expr.args)), inputs)

    def _by_tape(self, expr: Expr, inputs: dict[Symbol, Coefficients]) -> Coefficients:
        length = min([self.length, *map(len, inputs.values())])
        tape = Tape([expr], self.x, list(inputs))
        return tape.expand(self.ring, self.ring.symbols, self.point, length, list(inputs.values()))[0]


def _of_integral(integral: Expr, x: Symbol, point: Expr, count: int) -> list[Expr]:
    """With no ends it starts at the expansion point. A definite one is integrated term by term."""
    *inner, (t, *ends) = integral.limits
    integrand = sympy.Integral(integral.function, *inner) if inner else integral.function
    if len(ends) == 1 or (not ends and t != x):
        raise InputError(f"give both ends of the integral over {t}")
    low, high = ends or (point, x)
    if t == x or not integrand.has(x):
        moving = [(sign, end) for sign, end in ((1, high), (-1, low)) if end.has(x)]
        slope = sympy.Add(*(sign * integrand.subs(t, end) * end.diff(x) for sign, end in moving))
        start = _integrated(integrand, t, low.subs(x, point), high.subs(x, point))
        return [start, *(c / n for n, c in enumerate(taylor_coefficients(slope, x, point, count - 1), 1))]
    if low.has(x) or high.has(x):
        integrand = (high - low) * integrand.subs(t, low + (high - low) * _SHARE)
        t, low, high = _SHARE, sympy.S.Zero, sympy.S.One
    found = []
    for coefficient in taylor_coefficients(integrand, x, point, count):
        terms = (term.as_independent(t, as_Add=False) for term in sympy.Add.make_args(expanded(coefficient)))
        try:
            found.append(sympy.Add(*(scale * _integrated(rest, t, low, high) for scale, rest in terms)))
        except InputError:  # its terms may diverge one by one, and not together
            found.append(_integrated(coefficient, t, low, high))
    return found


@cache
def _integrated(integrand: Expr, t: Symbol, low: Expr, high: Expr) -> Expr:
    if low == high:
        return sympy.S.Zero
    what = f"the integral of {as_text(integrand)[:60]} from {as_text(low)} to {as_text(high)}"
    with suppress(
        NotImplementedError, sympy.PoleError, sympy.PolynomialError, TypeError, LimitError, *UNDEFINED
    ):
        value = bounded(what, sympy.integrate, in_sympys_terms(integrand), (t, low, high))
        if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) and not value.has(sympy.Integral):
            raise InputError(f"{what} diverges, so there is no series in whole powers")
        if not value.has(sympy.Integral, sympy.Piecewise, sympy.AccumBounds):
            return value
    raise InputError(f"{what} has no closed form that could be found")


def _from_sympy(expr: Expr, x: Symbol, point: Expr, count: int) -> list[Expr]:
    refusal = f"{as_text(expr)[:60]} has no series in whole powers at {x} = {as_text(point)}"
    if expr.has(sympy.Integral):
        raise InputError(refusal)
    moved = in_sympys_terms(expr).subs(x, x + point)
    try:
        total = bounded(f"expanding {as_text(expr)[:60]}", sympy.series, moved, x, 0, count)
    except (NotImplementedError, sympy.PoleError, sympy.PolynomialError, TypeError, *UNDEFINED):
        raise InputError(refusal) from None
    found = [sympy.S.Zero] * count
    for term in sympy.Add.make_args(expanded(total.removeO())):
        scale, power = split_power(term, x)
        if scale.has(x, sympy.Subs, sympy.zoo, sympy.nan, sympy.oo) or not power.is_Integer or power < 0:
            raise InputError(f"{refusal}: it has the term {as_text(term.subs(x, x - point))[:60]}")
        if power < count:
            found[power] += scale
    return found
