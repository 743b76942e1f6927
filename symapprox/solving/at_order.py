"""One order's own roots, with their distance from the marched constants as their error."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sympy import Symbol

from ..approximants.elimination import EXACT_METHODS, NotPolynomial, affordable_system, required_system
from ..approximants.matching import Matcher
from ..errors import InputError
from ..language.symbols import listing
from ..numerics import Number, bits_for, distance, log10, precision
from ..roots.newton import polish
from .by_ranking import FAMILY_WARNING, chain_errors
from .checks import re_expansion
from .curve import Curve, Forms
from .fitting import SINGULAR, error_label, measure
from .following import Branch, Row
from .predictions import Predictor
from .ranking import Survey
from .records import Constant
from .reference import Reference
from .screening import Root, blemish_warnings, screen
from .solution import Solution
from .verdicts import against_marching
from .verified import ALWAYS_MARCHED, Verified

_EXACT_SECONDS = 0.7  # below this forecast, the method "auto" finds every root
_NEAR = -1.3  # log10 of the relative gap within which a root needs no further proof
_ROUGH = -0.6


@dataclass
class Attempt:
    """One form's answer."""

    predictor: Predictor
    rows: list[Row]
    roots: list[Root] = field(default_factory=list)
    chosen: Root | None = None
    failure: str = ""
    own_errors: dict[Symbol, Number | None] = field(default_factory=dict)  # where marching cannot check
    has_family: bool = False
    closed: Forms = field(default_factory=dict)
    score: float = math.inf


def at_order(run: Verified, order: int | None, method: str) -> Solution:
    """`order` is None only for a form with unknowns of its own, which then chooses one."""
    wanted = [name for name in run.far.background.derived if any(name in p.formulas for p in run.predictors)]
    run.march(min(run.goal, ALWAYS_MARCHED), wanted)
    reference, attempts = Reference(run.path), []
    is_exact = method in EXACT_METHODS
    for predictor in run.predictors:
        # The forms are compared by the quick route; only the one that is kept is worth a slow method.
        quick = "auto" if is_exact and len(run.predictors) > 1 else method
        attempts.append(attempt := _scored(run, _attempt(run, predictor, order, quick), reference))
        if attempt.chosen and attempt.score < -min(run.digits, 0.3 * attempt.chosen.order + 1):
            break
    attempt = min(attempts, key=lambda each: each.score)
    if quick != method:
        attempt = _scored(run, _attempt(run, attempt.predictor, order, method), reference)
    matcher, root = attempt.predictor.matcher, attempt.chosen
    candidates = tuple(against_marching(matcher, attempt.roots, root)) if matcher.unknowns else ()
    if len(candidates) <= 1:  # Newton's method finds one root; a low order shows what the others look like
        candidates = (*(c for c in run.seed_verdicts() if c.order != order), *candidates)
    fields: dict[str, Any] = {
        "candidates": candidates,
        "_matcher": matcher,
        "_make_table": attempt.predictor.table(attempt.rows, run.digits),
    }
    if root is None:
        return Solution("failed", run.digits, message=attempt.failure, far_field=run.far, **fields)
    if run.goal > ALWAYS_MARCHED and attempt.rows[-1].gap < 3 - ALWAYS_MARCHED and matcher.unknowns:
        gain = max(-row.gap / row.order for row in attempt.rows)  # so as to march past this root's own digits
        run.march(min(run.goal, 1.1 * gain * root.order + 12), wanted)
        reference = Reference(run.path)
    run.warnings += _warnings(attempt, root)
    values = attempt.predictor.constants(root.order, root.point, run.goal + 6)
    tried = "; ".join(f"{each.predictor.matcher.name}: {error_label(each.score)}" for each in attempts)
    reason = f"the {matcher.name} form has the smallest measured error at this order (relative: {tried})"
    curve = Curve(
        _in_full(matcher, root, attempt.closed, run.goal + 3),
        reference,
        reason="" if run.far.problem.spec.forms else reason,
        exact=dict(matcher.fixed),
    )
    return run.finish(
        [_measured(run, attempt, name, value) for name, value in values.items()], curve, **fields
    )


def _scored(run: Verified, attempt: Attempt, reference: Reference) -> Attempt:
    if root := attempt.chosen:
        attempt.closed = attempt.predictor.matcher.closed_forms(
            root.order, root.point, bits_for(run.goal + 3), tidy=True
        )
        attempt.score = SINGULAR if root.blemish else min(measure(attempt.closed, reference), SINGULAR)
    return attempt


def _in_full(matcher: Matcher, root: Root, closed: Forms, digits: int) -> Forms:
    """Sharpen the root until the form's smallest coefficients stand clear of its rounding error."""
    bits, point = bits_for(digits), root.point
    for extra in (2, 4, 8) if matcher.unknowns else ():
        if re_expansion(closed, digits).passed:
            break
        sharper = polish(matcher.equations(root.order), point, bits + extra * root.order)
        if sharper is None:
            break
        point = tuple(sharper.point)
        closed = matcher.closed_forms(root.order, point, bits + extra * root.order, tidy=True)
    return closed


def _measured(run: Verified, attempt: Attempt, name: Symbol, value: Number) -> Constant:
    true, error = (run.estimates | run.rates(attempt.predictor)).get(name), attempt.own_errors.get(name)
    if true is not None and true.error is not None:
        with precision(bits_for(run.goal + 20)):
            error = 1.25 * abs(value - true.value) + true.error
    return Constant.rounded(name, value, error, "approximant", run.digits)


def _warnings(attempt: Attempt, root: Root) -> list[str]:
    matcher, best = attempt.predictor.matcher, min(attempt.rows, key=lambda row: row.gap)
    found = blemish_warnings(attempt.closed) + [FAMILY_WARNING] * attempt.has_family
    if attempt.rows[-1].gap > best.gap + 0.5:
        found.append(f"order {root.order} is past the optimal truncation: N = {best.order} is closer")
    used = max((n + matcher.main.first for _, n in matcher.positions(root.order)), default=root.order)
    if used < root.order and matcher.main.name != "pade":
        found.append(f"A_{root.order} is zero identically, so the equations are those of N = {used}")
    return found


def _attempt(run: Verified, predictor: Predictor, order: int | None, method: str) -> Attempt:
    matcher, digits, branch = predictor.matcher, run.goal + 6, run.branch(predictor)
    if order is not None and order < matcher.lowest_order:
        raise InputError(f"this form needs an order of at least {matcher.lowest_order}; got {order}")
    if branch is None or order is None:
        return _by_survey(run, predictor, order, method)
    if not matcher.unknowns:
        root = screen(matcher, order, (), (), None)
        return Attempt(
            predictor, [Row(order, (), digits, -math.inf)], [root], None if root.fault else root, root.fault
        )
    system = required_system(matcher, order, method) if method in EXACT_METHODS else None
    if method == "auto":
        with suppress(NotPolynomial):
            system = affordable_system(matcher, order, _EXACT_SECONDS)
    branch.run(math.inf, digits, order)
    attempt, points = Attempt(predictor, branch.rows), []
    if system is not None:
        found = system.real_solutions(bits_for(digits), method)
        points, attempt.has_family = found.points, found.has_family
    if (system is None or attempt.has_family) and (row := branch.root(order, digits, thorough=order < 20)):
        points = [*points, row.point]
    attempt.roots = [
        screen(matcher, order, point, run.far.problem.spec.constraints, run.far) for point in points
    ]
    gaps = {root: branch.gap(root.point) for root in attempt.roots}
    # A pole counts against a root, unless the root is close enough to be the physical one anyway.
    usable = [root for root, gap in gaps.items() if not root.fault or gap < -6]
    best = min(usable, key=lambda root: gaps[root] + (gaps[root] > _NEAR) * bool(root.blemish), default=None)
    if (
        best
        and not branch.is_lost(order, gaps[best])
        and (gaps[best] < _ROUGH or _comes_closer(branch, order))
    ):
        attempt.chosen, attempt.rows = best, [*branch.rows, Row(order, best.point, digits, gaps[best])]
        return attempt
    peak = branch.best if branch.best and branch.best.gap < _NEAR else None
    advice = (
        f"the branch is best at N = {peak.order}; try that order" if peak else "try another order or form"
    )
    attempt.rows = branch.rows if peak else []
    attempt.failure = (
        f"the {matcher.name} form has no real root on the physical branch at order {order}: {advice}, "
        "or leave the order out to get the constants by marching"
    )
    return attempt


def _comes_closer(branch: Branch, order: int) -> bool:
    """A far-off root is on the physical branch only if higher orders close in on the truth."""
    ahead = (branch.root(order + step, 12) for step in (4, 7, 10, 15, 22, 30, 40))
    return len(list(islice((row for row in ahead if row and row.gap < _NEAR), 2))) == 2


def _by_survey(run: Verified, predictor: Predictor, order: int | None, method: str) -> Attempt:
    """For a form with unknowns of its own: all roots, then the chain nearest the known constants."""
    matcher, truth = predictor.matcher, run.truth
    survey = Survey(matcher, run.far.problem.spec.constraints, run.far, bits_for(run.goal + 6), method)
    survey.seeds = [[truth.get(symbol, sign) for symbol in matcher.unknowns] for sign in (1, -1)]
    survey.run(order or 16)

    def gap(root: Root) -> float:
        pairs = [(value, truth[s]) for s, value in zip(matcher.unknowns, root.point) if s in truth]
        with precision(survey.bits):
            return max(-run.goal, log10(distance([a for a, _ in pairs], [b for _, b in pairs])))

    last = max(survey.chains, default=0)
    chains = [chain for n, found in survey.chains.items() for chain in found if order is None or n == last]
    chain = min(chains, key=lambda chain: (gap(chain.last), chain.score), default=None)
    if chain is None or gap(chain.last) > _ROUGH:
        failure = (
            f"no real root for {listing(matcher.unknowns)} is near the marched solution; try another form"
        )
        return Attempt(predictor, [], survey.roots.get(last, []), failure=failure)
    rows = [Row(root.order, root.point, run.goal + 6, gap(root)) for root in chain.roots]
    errors = dict(zip(matcher.unknowns, chain_errors(survey, chain)))
    return Attempt(predictor, rows, survey.roots[chain.last.order], chain.last, "", errors, survey.has_family)
