"""The singular points of an exact formula that are no roots of a polynomial written in it."""

from collections.abc import Iterator

import gmpy2
import sympy
from sympy import Expr, Symbol

from ..model.exponentials import DECAY, in_exponentials, in_one_exponential
from ..roots.complex_roots import complex_roots
from ..series.rings import REALS


def hidden_singularities(expr: Expr, x: Symbol, bits: int) -> Iterator[tuple[gmpy2.mpfr | gmpy2.mpc, str]]:
    """Each with its kind. Of those that repeat up and down the plane, only the nearest to the real line."""
    expr = in_exponentials(expr)
    powers = [p for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0) and not p.exp.has(x)]
    bases = {p.base: "pole" if p.exp.is_Integer else "branch point" for p in powers}
    bases |= {call.args[0]: "branch point" for call in expr.atoms(sympy.log)}
    bases = {base: kind for base, kind in bases.items() if not base.is_polynomial(x)}
    bases |= {1 + call.args[0] ** 2: "branch point" for call in expr.atoms(sympy.atan)}
    for base in sorted(bases, key=str):
        yield from ((z if z.imag else z.real, bases[base]) for z in _zeros(base, x, bits))


def _zeros(base: Expr, x: Symbol, bits: int) -> list[gmpy2.mpc]:
    """Of a rational function of x or of one exponential."""
    in_w, rate = in_one_exponential(base, x) or (base.xreplace({x: DECAY}), None)
    top = in_w.as_numer_denom()[0]
    if top.has(x) or not top.is_polynomial(DECAY):
        return []
    coefficients = [REALS.evaluate(c, {}) for c in sympy.Poly(top, DECAY, domain="EX").all_coeffs()[::-1]]
    roots = list(map(gmpy2.mpc, complex_roots(coefficients, bits))) if coefficients[1:] else []
    if rate is None:
        return roots
    places = [-gmpy2.log(w) / REALS.evaluate(rate, {}) for w in roots if w]
    return places + [z.conjugate() for z in places if z.conjugate() not in places]
