"""What a stated far field rests on, in words."""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import Expr

from ..ends.fields import Field
from ..ends.modes import Mode
from ..ends.writing import inequality
from ..model.symbols import as_text, listing
from ..series.rings import UNDEFINED
from .courses import Course, numbers_of, probes
from .far_end import FarEnd

_RIVALS = 3  # that are named


def assumptions(end: FarEnd, course: Course, is_seen: bool, is_in_doubt: bool) -> tuple[str, ...]:
    """A march that saw the course has settled all that depends on its constants."""
    found = []
    if is_in_doubt and not is_seen:
        others = [
            other for other in end.courses if other.family.seeds != course.family.seeds and not other.is_tied
        ]
        rivals = "; ".join(_leading(other) for other in others[:_RIVALS])
        found.append(
            "the solution goes on to infinity in this way" + (f", and not as {rivals}" if rivals else "")
        )
    if course.is_tied:
        left = [e - own for e, own in zip(end.candidates.end.equations, course.family.end.equations)]
        found.append(listing(f"{as_text(sympy.factor(e))} = 0" for e in left if e != 0))
    if not is_seen and (signs := list(dict.fromkeys(_signs(course)))):
        found.append(" and ".join(signs))
    if course.passed_over:
        shown = dict.fromkeys(_shape(mode, course) for mode in course.passed_over)
        found.append(
            f"the conditions also rule out a term like {listing(shown)}, since otherwise they are too few"
        )
    return tuple(found)


def _leading(course: Course) -> str:
    return listing(f"{f} ~ {as_text(seed)}" for f, seed in zip(course.problem.functions, course.family.seeds))


def _shape(mode: Mode, course: Course) -> Expr:
    x = course.problem.variable
    phase = sympy.Add(*(c * x ** sympy.Rational(int(p.numerator), int(p.denominator)) for p, c in mode.phase))
    whole = phase + mode.exponent * sympy.log(x)
    wave = sympy.cos(whole.coeff(sympy.I)) if whole.has(sympy.I) else 1
    real = {sympy.I: sympy.S.Zero}
    return (
        sympy.exp(phase.xreplace(real)) * x ** mode.exponent.xreplace(real) * sympy.log(x) ** mode.logs * wave
    )


def _signs(course: Course) -> Iterator[str]:
    """An inequality for each rate or exponent whose sign was taken from likely values, and matters."""
    family = course.family
    likely, is_free = family.scale.field, not course.stated.conditioned and family.end.is_linear
    exponents = [
        power.exp
        for seed in family.seeds
        for power in seed.atoms(sympy.Pow)
        if power.base == family.end.variable
    ]
    deciding = [
        next((c for c in mode.constants if likely.estimate(c)[0]), sympy.S.Zero) for mode in course.shapes
    ]
    for constant in [*exponents, *([] if is_free else deciding)]:
        real = constant.xreplace({sympy.I: sympy.S.Zero})
        if real.free_symbols and (sign := _sign(real, likely)) and _may_change(real, sign, course):
            yield inequality(real, likely)


def _sign(expr: Expr, numbers: Field) -> int:
    value = numbers.estimate(expr)[0]
    return (value > 0) - (value < 0)


def _may_change(expr: Expr, sign: int, course: Course) -> bool:
    trials = [
        {s: v * factor for s, v in course.family.likely.items()}
        for factor in (-1, 0, 50, sympy.Rational(1, 50))
    ]
    for values in [
        *probes(course.family, course.problem),
        *([] if course.problem.spec.constraints else trials),
    ]:
        with suppress(*UNDEFINED):
            if _sign(expr, numbers_of(values)) != sign:
                return True
    return False
