"""What a user states of infinity, and the changes of variable that make it a sum of powers.

The methods all work on a function g(y) whose series has no gaps and whose far field has no exponential:

    f(x) = state(x) + tail(x) g(y),  with  y = x^stride  or  y = exp(rate x) - 1,

where x is counted from the expansion point.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from ..errors import InputError, LimitError
from ..model.algebra import expanded
from ..model.symbols import as_text, by_name, listing
from ..numerics import Number
from ..series.rings import COMPLEXES, REALS
from .terms import Gaps

Terms = Mapping[Expr, Expr]  # amplitudes by power

_FINEST_STEP = 12  # powers differ by twelfths at least; a finer map leaves no terms for anything else
_MOST_STEPS = 200  # from the first power to the last, each of which is a condition
_USE_A_FORM = "Write it into a form instead, as in --form 'A(x) exp(-C x)'"


@dataclass(frozen=True)
class PowerLaw:
    """g ~ the sum of amplitude y^power, in falling powers. Those that lie between them are absent."""

    powers: tuple[Expr, ...]
    amplitudes: tuple[Expr, ...]

    @classmethod
    def of(cls, terms: Terms, shift: Expr = sympy.S.Zero) -> "PowerLaw":
        """From terms in y + shift."""
        lead, *_, last = (ordered := sorted(terms, reverse=True)) + ordered[-1:]
        gaps = [lead - power for power in ordered]
        if not all(gap.is_Rational for gap in gaps) or math.lcm(*(gap.q for gap in gaps)) > _FINEST_STEP:
            raise InputError(
                f"the powers of a far field must differ by multiples of 1/{_FINEST_STEP} or of a simpler "
                f"fraction; got {listing(ordered)}. Give fewer terms"
            )
        if max(abs(lead), gaps[-1]) * math.lcm(*(gap.q for gap in gaps)) > _MOST_STEPS:
            raise LimitError(f"a far field is limited to {_MOST_STEPS} steps from one power to another")
        found: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
        for power, amplitude in terms.items():
            for j in range(int(power - last) + 1 if shift != 0 else 1):
                found[power - j] += amplitude * sympy.binomial(power, j) * shift**j
        powers = sorted(found, reverse=True)
        return cls(tuple(powers), tuple(found[power] for power in powers))

    @property
    def steps(self) -> int:
        """To a whole power, on the coarsest grid that holds them all."""
        return math.lcm(*((self.powers[0] - power).q for power in self.powers))

    @property
    def first_holders(self) -> dict[Symbol, int]:
        """Each unknown, with the index of the term that it is read from."""
        found: dict[Symbol, int] = {}
        for i, amplitude in enumerate(self.amplitudes):
            found |= {s: i for s in by_name(amplitude.free_symbols) if s not in found}
        return found

    def numbers(self, unknowns: Mapping[Symbol, Number], count: int | None = None) -> list[Number]:
        return [number_of(amplitude, unknowns) for amplitude in self.amplitudes[:count]]


def number_of(expr: Expr, values: Mapping[Symbol, Number]) -> Number:
    return (COMPLEXES if expr.has(sympy.I) else REALS).evaluate(expr, values)


@dataclass(frozen=True)
class SeriesReduction:
    """The expressions are in the user's variable."""

    gaps: Gaps = Gaps()
    state: Expr = sympy.S.Zero
    phase: Expr = sympy.S.Zero  # of an exponential tail
    rate: Expr | None = None
    law: PowerLaw | None = None


def reductions(far: Expr, x: Symbol, point: Expr, gaps: Gaps) -> list[SeriesReduction]:
    """The ways to read a far field. An exponential may be followed by its own powers, or by those of x."""
    groups, found = _by_phase(far, x), []
    plain = groups.pop(sympy.S.Zero, {})
    if not groups:
        law = PowerLaw.of(plain, point)
        powers = tuple((power - gaps.first) / gaps.stride for power in law.powers)
        closed = PowerLaw(powers, law.amplitudes)
        found.append(
            SeriesReduction(gaps, law=closed) if closed.steps <= _FINEST_STEP else SeriesReduction(law=law)
        )
    rates = [phase / x for phase in groups]
    if groups and all(own.keys() <= {0} for own in (plain, *groups.values())):
        unit = min(map(abs, rates)) if all(rate.is_number for rate in rates) else None
        if unit is not None and all((rate / unit).is_Rational for rate in rates):
            terms = {r / unit: own[0] * sympy.exp(r * point) for r, own in zip(rates, groups.values())}
            found.append(SeriesReduction(rate=unit, law=PowerLaw.of({**terms, **plain}, sympy.S.One)))
    state = sympy.Add(*(amplitude * x**power for power, amplitude in plain.items()))
    if len(groups) == 1 and state.free_symbols <= {x} and state.is_polynomial(x):
        ((phase, own),) = groups.items()
        found.append(SeriesReduction(state=state, phase=phase, law=PowerLaw.of(own, point)))
    if not found:
        raise InputError(
            f"the far field {as_text(far)} must be a sum of powers, a sum of exponentials exp(k {x}), or a "
            f"known polynomial plus one exponential times powers. {_USE_A_FORM}"
        )
    for each in found:
        _check_unknowns(each.law, x)
    return found


def far_limit(far: Expr, x: Symbol) -> Expr | None:
    """None if it grows without bound."""
    groups = _by_phase(far, x)
    plain = groups.pop(sympy.S.Zero, {})
    grows = any(power > 0 for power in plain) or any(sympy.Poly(phase, x).LC() > 0 for phase in groups)
    return None if grows else plain.get(sympy.S.Zero, sympy.S.Zero)


def _by_phase(far: Expr, x: Symbol) -> dict[Expr, dict[Expr, Expr]]:
    """The terms amplitude x^power exp(phase)."""
    found: dict[Expr, dict[Expr, Expr]] = defaultdict(lambda: defaultdict(lambda: sympy.S.Zero))
    if far == 0:
        raise InputError(f"a far field of 0 says too little; give its first term, as in K/{x}")
    positive = sympy.Dummy(positive=True)  # so that sqrt(2 x) comes apart
    for term in sympy.Add.make_args(expanded(far.xreplace({x: positive}))):
        amplitude, rest = term.as_independent(positive, as_Add=False)
        power = phase = sympy.S.Zero
        for factor in sympy.Mul.make_args(rest) if rest != 1 else ():
            base, exponent = factor.as_base_exp()
            if base == positive and exponent.is_number and exponent.is_real:
                power += exponent
            elif base.is_number and base.is_positive and _is_a_phase(exponent, positive):
                phase += exponent * sympy.log(base)
            else:
                raise InputError(
                    f"each term of a far field is an amplitude times {x}^p, and perhaps exp(a polynomial); "
                    f"only the amplitude may be unknown; got {as_text(factor.xreplace({positive: x}))}. "
                    + _USE_A_FORM
                )
        found[phase.xreplace({positive: x})][power] += amplitude
    return dict(found)


def _is_a_phase(exponent: Expr, x: Symbol) -> bool:
    return bool(exponent.free_symbols == {x} and exponent.is_polynomial(x) and exponent.is_real)


def _check_unknowns(law: PowerLaw | None, x: Symbol) -> None:
    holders = law.first_holders if law else {}
    for symbol, i in holders.items():
        assert law is not None
        together = [other for other, j in holders.items() if j == i]
        if together[1:] or law.amplitudes[i].diff(symbol).has(symbol):
            raise InputError(
                f"the far field's amplitude {as_text(law.amplitudes[i])} cannot give {listing(together)}: "
                f"a term may bring in one unknown, as a factor. The variable is {x}; give the others values"
            )
