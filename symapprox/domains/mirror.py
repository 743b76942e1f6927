"""A problem seen from its other end, so that what is known of expansions serves there too."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from ..frozen import Table
from ..inputs.problem import Problem
from ..model.specification import Relation, Specification
from ..model.symbols import jets_in, value_at
from ..numerical.local_ends import LocalEnd


def _bare_image(spec: Specification, centre: Expr, point: Expr) -> Specification:
    """Its equations in the variable centre - x, with no conditions."""
    x, equations = spec.variable, []
    for equation in spec.equations:
        signs = {s: (-1) ** k * s for s, (_, k) in jets_in(equation, spec.functions).items()}
        equations.append(equation.xreplace({**signs, x: centre - x}))
    tables = ("far_conditions", "far_fields", "near_fields", "left_conditions", "left_fields", "derived")
    empty: dict = dict.fromkeys([*tables, "outputs", "points"], Table())
    return replace(
        spec, equations=tuple(equations), point=point, conditions=(), elsewhere=(), constraints=(), **empty
    )


def toward_minus_infinity(problem: Problem) -> Problem:
    """In the variable -x, with what is stated at -oo."""
    spec, x = problem.spec, problem.variable
    return problem._meaning(
        replace(
            _bare_image(spec, sympy.S.Zero, -spec.point),
            far_conditions=Table(((f, k), (-1) ** k * v) for (f, k), v in spec.left_conditions.items()),
            far_fields=Table((f, field.xreplace({x: -x})) for f, field in spec.left_fields.items()),
        )
    )


def end_at(
    problem: Problem, place: Expr, stated: Iterable[Relation], points: Mapping[Symbol, tuple]
) -> LocalEnd:
    """The expansion back from a right end. `points` says which derivative each symbol in `stated` is.

    Raises InputError if there is none.
    """
    spec, x, zero = problem.spec, problem.variable, sympy.S.Zero
    own = {s: value_at(f, k, zero) for s, (f, k, _) in points.items()}
    swaps = {s: (-1) ** points[s][1] * image for s, image in own.items()} | {x: place - x}
    relations = [Relation(r.left.xreplace(swaps), r.sign, r.right.xreplace(swaps)) for r in stated]
    image = replace(
        _bare_image(spec, place, zero),
        conditions=tuple(r for r in relations if r.sign == "="),
        near_fields=Table((points[r.left][0], r.right.xreplace(swaps)) for r in stated if r.sign == "~"),
        points=Table((own[s], (f, k, zero)) for s, (f, k, _) in points.items()),
    )
    recurrence = problem._meaning(image).recurrence
    typed = set().union(*(r.right.free_symbols for r in stated)) - points.keys()
    return LocalEnd(
        recurrence, -1, {s: Symbol(f"<{s} at the end>") for s in recurrence.free if s not in typed}
    )
