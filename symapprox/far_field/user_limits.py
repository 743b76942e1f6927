"""A limit that the user defines, such as that of (f - C) exp(C x/2), worked out from the far field.

Only the state at infinity and the leading term of each tail are known. A limit that would depend on
anything smaller is not decided by them, and gets no formula.
"""

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol

from ..model.algebra import expanded, limit_of
from ..model.symbols import jets_in, slope_of
from ..series.problem import Problem
from .background import on_states
from .modes import Mode, derive_once

_UNBOUNDED = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.Limit, sympy.AccumBounds)


def limit_at_infinity(
    expr: Expr, problem: Problem, states: Mapping[str, Expr], tails: Mapping[str, tuple[Symbol, Mode]]
) -> Expr | None:
    """`tails` gives the amplitude and the mode of each function whose tail is known."""
    x, jets = problem.variable, jets_in(expr, problem.functions)
    # The state alone decides if the expression does not magnify what is left over.
    on_state = [expanded(on_states(e, states, problem)) for e in (expr, *(slope_of(expr, s) for s in jets))]
    if not any(e.has(x, *_UNBOUNDED) for e in on_state):
        return on_state[0]
    if any(name not in tails for name, _ in jets.values()):
        return None
    envelopes = {tails[name][1]: sympy.Dummy("E") for name, _ in jets.values()}
    # Each derivative has a size of its own until the end. Leading terms that cancel would
    # otherwise pass for zero, when it is the unknown next ones that count.
    sizes = {symbol: sympy.Dummy("size") for symbol in jets}
    swaps = {}
    for symbol, (name, k) in jets.items():
        mode, tail = tails[name][1], {0: sympy.S.One}
        for _ in range(k):
            tail = derive_once(tail, mode.curvature, mode.rate, mode.power)
        leading = tail[max(tail)] * x ** (max(tail) + mode.power)
        swaps[symbol] = states[name].diff(x, k) + sizes[symbol] * leading * envelopes[mode]
    terms = [_of_term(t, x, envelopes) for t in sympy.Add.make_args(expanded(expr.xreplace(swaps)))]
    if any(term is None for term in terms):
        return None
    total = sympy.Add(*terms)
    if any(power.base.is_Add and power.base.has(*sizes.values()) for power in total.atoms(sympy.Pow)):
        return None  # such a sum may cancel too
    return total.xreplace({sizes[symbol]: tails[name][0] for symbol, (name, _) in jets.items()})


def _of_term(term: Expr, x: Symbol, envelopes: Mapping[Mode, Symbol]) -> Expr | None:
    """The limit of one product, in which each envelope stands for its mode's exponential."""
    constant, varying = term.as_independent(x, *envelopes.values(), as_Add=False)
    factors = sympy.Mul.make_args(varying)
    powers = {mode: varying.as_coeff_exponent(e)[1] if varying.has(e) else 0 for mode, e in envelopes.items()}
    written = sympy.Add(*(f.args[0] for f in factors if f.func == sympy.exp))
    phase = expanded(written + sum(power * mode.phase(x) for mode, power in powers.items()))
    rest = sympy.Mul(*(f for f in factors if f.func != sympy.exp))
    rest /= sympy.Mul(*(envelopes[mode] ** power for mode, power in powers.items()))
    if (rest * phase).has(*envelopes.values()) or rest.has(*envelopes.values()):
        return None
    if phase != 0:
        only_tails = written == 0 and all(power >= 0 for power in powers.values())
        falls = phase.is_polynomial(x) and sympy.Poly(phase, x).LC().is_negative
        is_tame = not any(call.has(x) for call in rest.atoms(sympy.Function))
        return sympy.S.Zero if is_tame and (only_tails or falls) else None
    value = rest if rest == 1 else limit_of(rest, x)
    return None if value.has(*_UNBOUNDED) else constant * value
