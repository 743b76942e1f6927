"""A Solution from the branch that converges best, with errors estimated from its own orders."""

import math
from typing import Any

from gmpy2 import mpfr

from ..approximants.matching import Matcher
from ..language.symbols import listing
from ..numerics import Number, decimal, distance, precision
from ..series.rings import UNDEFINED
from .convergence import WILD, truncation_error
from .curve import Curve, Forms
from .ranking import Chain, Survey
from .records import Constant, Constants, Convergence, Prediction, named, status_of
from .screening import Root, blemish_warnings
from .solution import Solution
from .verdicts import by_convergence

FAMILY_WARNING = "the equations also have an infinite family of solutions, which is left out"


def no_root(survey: Survey, order: int | None, digits: int, **fields: Any) -> Solution:
    where = "any order" if order is None else f"order {order}"
    cause = f"no real root at {where} is credible"
    if survey.has_family:
        cause = (
            "the equations have an infinite family of solutions, so the form does not determine "
            f"{listing(survey.matcher.unknowns)}"
        )
    message = f"{cause}. Try another order or form, fewer unknowns, or looser constraints"
    return Solution(
        "failed", digits, message=message, candidates=tuple(by_convergence(survey, None)), **fields
    )


def forms_along(matcher: Matcher, roots: tuple[Root, ...], bits: int) -> list[Forms]:
    found = []
    for root in roots:
        try:
            found.append(matcher.closed_forms(root.order, root.point, bits, tidy=True))
        except UNDEFINED:
            continue
    return found


def chain_errors(survey: Survey, chain: Chain) -> list[Number | None]:
    """The truncation error of each unknown; all None unless the branch as a whole shows convergence."""
    orders, last = [root.order for root in chain.roots], chain.last
    unknown: list[Number | None] = [None] * len(last.point)
    if len(orders) < 3 * len(last.point):
        return unknown
    # A root that exists only at every other order leans on a second singularity, and can settle anywhere.
    if len([n for n in survey.roots if last.order <= 2 * n <= 2 * last.order and n not in orders]) > 1:
        return unknown
    following = next((chains for n, chains in survey.chains.items() if n > last.order), None)
    with precision(survey.bits):
        errors = [truncation_error(orders, column) for column in zip(*(root.point for root in chain.roots))]
        if following is not None:  # the best order was chosen for its calm, which may have been luck
            points = [other.last.point for other in following]
            after = min(points, key=lambda point: distance(point, last.point), default=None)
            errors = [
                None if after is None or e is None else max(e, 2 * abs(after[i] - last.point[i]))
                for i, e in enumerate(errors)
            ]
        found = [
            e + abs(v) * mpfr(2) ** (4 - survey.bits) for e, v in zip(errors, last.point) if e is not None
        ]
        if (
            len(found) < len(errors)
            or distance([v + e for v, e in zip(last.point, found)], last.point) > WILD
        ):
            return unknown
        return found


def from_chain(survey: Survey, chain: Chain, digits: int, warnings: list[str], **fields: Any) -> Solution:
    matcher, bits, root = survey.matcher, survey.bits, chain.last
    errors = chain_errors(survey, chain)
    for rival in survey.chains[root.order]:
        with precision(bits):
            if (
                rival is not chain
                and rival.score < 1.5 * chain.score
                and distance(rival.last.point, root.point) > 1e-9
            ):
                values = listing(f"{s} = {decimal(v, 6)}" for s, v in zip(matcher.unknowns, rival.last.point))
                warnings.append(
                    f"another branch converges about as well, with {values}; a constraint can choose"
                )
                errors = [
                    e if e is None else max(e, 1.25 * abs(a - b))
                    for e, a, b in zip(errors, root.point, rival.last.point)
                ]
    constants = Constants.of(
        Constant.rounded(symbol, value, error, "approximant", digits)
        for symbol, value, error in zip(matcher.unknowns, root.point, errors)
    )
    if any(error is None for error in errors):
        warnings.append("the orders show no convergence yet, so the error is unknown")
    if survey.has_family:
        warnings.append(FAMILY_WARNING)
    *earlier, closed = forms_along(matcher, chain.roots, bits)
    curve = Curve(closed, earlier=earlier, exact=dict(matcher.fixed))
    warnings += blemish_warnings(closed)
    rows = [
        Prediction(r.order, named(matcher.unknowns, r.point), digits) for r in chain.roots if matcher.unknowns
    ]
    return Solution(
        status_of(constants.values(), digits) if constants else status_of_values(curve, digits),
        digits,
        constants=constants,
        _make_table=Convergence(rows),
        candidates=tuple(by_convergence(survey, chain)) if matcher.unknowns else (),
        _warnings=tuple(warnings),
        _make_curve=curve,
        _matcher=matcher,
        **fields,
    )


def status_of_values(curve: Curve, digits: int) -> str:
    """With no constants to judge, a closed form is converged if its values are, near and far."""
    for name, closed in curve.closed.items():
        for step in (0.37, 1.3, 4.1, 29):
            with precision(closed.working):
                x = closed.point + step * closed.scale
                try:
                    error, value = curve.error(name, x, 0), curve.value(name, x, 0)
                except UNDEFINED:
                    continue
                size = abs(value) + (curve.reference.size(name) if curve.reference else 0)
                if (math.inf if error is None else error) > size * mpfr(10) ** -digits:
                    return "limited"
    return "converged" if curve.closed else "limited"
