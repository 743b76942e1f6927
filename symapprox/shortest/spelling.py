"""The neatest way to write an elementary function of the distance."""

from functools import reduce

import sympy
from sympy import Expr, Symbol

from ..model.algebra import bounded
from .guesses import DISTANCE

# SymPy takes exp(20000 x) for the 20000th power of exp(x), and its polynomials are dense.
_HIGHEST_POWER = 24


def has_small_rates(expr: Expr) -> bool:
    """Whether SymPy's polynomial algebra can be left to work on its exponentials."""
    terms = (term for call in expr.atoms(sympy.exp) for term in sympy.Add.make_args(call.args[0]))
    return all(abs(term.as_coeff_Mul(rational=True)[0].p) <= _HIGHEST_POWER for term in terms)


def neatest(guess: Expr) -> Expr:
    """The spelling with the fewest operations. One exponential may read better as tanh or cosh."""
    spellings = [guess, _factored(guess), *_in_one_exponential(guess)]
    if guess.is_rational_function(DISTANCE):  # a square may have a root in it
        spellings.append(bounded("factoring", sympy.factor, guess, DISTANCE, extension=True))
    spellings += [_with_unit_constants(each) for each in spellings]
    return min(spellings, key=lambda each: (_overflows(each), sympy.count_ops(each), len(str(each))))


def _factored(expr: Expr) -> Expr:
    """With each exponential as a variable of its own."""
    names = {call: Symbol(f"<{i}>") for i, call in enumerate(sorted(expr.atoms(sympy.exp), key=str))}
    factored = bounded("factoring", sympy.factor, expr.xreplace(names))
    return factored.xreplace({name: call for call, name in names.items()})


def _in_one_exponential(guess: Expr) -> list[Expr]:
    rates = {call: call.args[0] / DISTANCE for call in guess.atoms(sympy.exp) if call.has(DISTANCE)}
    first = next(iter(rates.values()), None)
    if first is None or not all(rate.is_number and (rate / first).is_Rational for rate in rates.values()):
        return []
    common = abs(first * reduce(sympy.gcd, (rate / first for rate in rates.values())))
    w = Symbol("<w>", positive=True)
    in_w = guess.xreplace({call: w ** (-rate / common) for call, rate in rates.items()})
    if in_w.has(DISTANCE) or any(abs(rate / common) > _HIGHEST_POWER for rate in rates.values()):
        return []
    return _hyperbolic(in_w, w, common * DISTANCE)


def _overflows(expr: Expr) -> bool:
    return any(call.args[0].diff(DISTANCE).is_positive for call in expr.atoms(sympy.exp))


def _hyperbolic(in_w: Expr, w: Symbol, angle: Expr) -> list[Expr]:
    """Spellings of a function of w = exp(-angle)."""
    t, found = Symbol("<t>", positive=True), []
    if in_w.is_rational_function(w):
        in_t = sympy.factor(in_w.xreplace({w: (1 - t) / (1 + t)}))
        found += [
            sympy.factor(in_w).xreplace({w: sympy.exp(-angle)}),
            in_t.xreplace({t: sympy.tanh(angle / 2)}),
        ]
    # A power of the secant, if the logarithmic derivative is a multiple of the tangent.
    slope = sympy.cancel(w * in_w.diff(w) / in_w)
    if slope.is_rational_function(w) and (n := sympy.degree(slope.as_numer_denom()[1], w)):
        power = sympy.cancel(2 * slope * (1 + w**n) / (1 - w**n) / n)
        found += [in_w.subs(w, 1) / sympy.cosh(n * angle / 2) ** power] if power.is_number else []
    return found


def _with_unit_constants(expr: Expr) -> Expr:
    """(1 + x/2)^-2 for 4 (x + 2)^-2."""
    factors = []
    for factor in sympy.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        constant = base.as_independent(DISTANCE, as_Add=True)[0] if base.is_Add else sympy.S.Zero
        is_scaled = constant.is_positive and base.has(DISTANCE) and exponent.is_number
        factors.append(constant**exponent * (base / constant).expand() ** exponent if is_scaled else factor)
    return sympy.Mul(*factors)
