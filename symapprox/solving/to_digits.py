"""The true constants to the digits asked for, from two independent routes that must agree."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from gmpy2 import mpfr
from sympy import Symbol

from .. import limits
from ..approximants.matching import Matcher
from ..language.symbols import listing
from ..numerics import bits_for, decimal, precision
from ..series.rings import UNDEFINED
from .continuation import Estimate
from .convergence import truncation_error
from .curve import Curve
from .fitting import Fitter, measure
from .following import Branch, Row
from .predictions import Predictor
from .records import GUARD_DIGITS, Constant, Convergence
from .reference import Reference
from .screening import blemish_of
from .solution import Solution
from .verified import ALWAYS_MARCHED, Verified

Estimates = dict[Symbol, Estimate]


def to_digits(run: Verified, refined_order: int | None) -> Solution:
    """With `refined_order`, the closed form is that order's; otherwise it is the best that is found."""
    derived = list(run.far.background.derived)
    run.march(min(run.goal, ALWAYS_MARCHED), derived)
    predictor, branch = _leading_branch(run)
    predicted: Estimates = {}
    disputed = _disputes(run, branch) if branch else {}
    last_rows = branch.outrun(run.goal + 3, limits.ORDER) if branch and run.goal > ALWAYS_MARCHED else []
    if predictor and last_rows:
        predicted = _from_last_rows(run, predictor, last_rows)
    elif predictor and branch and run.goal <= ALWAYS_MARCHED:
        predicted = _from_best_root(run, predictor, branch)
    if run.goal > ALWAYS_MARCHED and not run.estimates.keys() <= predicted.keys():
        run.march(run.goal, derived)
    marched = run.estimates.copy()
    for each in run.predictors:
        marched |= run.rates(each)
    constants = _constants(run, marched, predicted, disputed)
    sharpest = {s: max(e, predicted.get(s, e), key=lambda each: each.digits) for s, e in marched.items()}
    truth = {name: estimate.value for name, estimate in sharpest.items() if estimate.error is not None}
    curve: Any = Fitter(run.far, run.matchers, truth, Reference(run.path), run.digits)
    if refined_order:
        curve = curve.at_order(refined_order)
    elif predictor and last_rows:
        curve = partial(_curve_of_rows, predictor.matcher, last_rows[-2:], curve)
    shown = predictor or next(iter(run.predictors), None)
    fields: dict[str, Any] = {"candidates": run.seed_verdicts(), "_matcher": shown and shown.matcher}
    if shown and (fresh := run.branch(shown)) and fresh.truth:
        fields["_make_table"] = partial(_table, shown, fresh, last_rows, run.digits)
    return run.finish(constants, curve, agrees=not disputed, **fields)


def _constants(
    run: Verified, marched: Estimates, predicted: Estimates, disputed: Estimates
) -> list[Constant]:
    """The approximant's own value where it has the digits and is undisputed; else the marched one."""
    constants = []
    for name, estimate in marched.items():
        own, source = predicted.get(name), "marching"
        if estimate.error is None and name not in run.far.problem.unknowns:
            run.warnings.append(f"{name} does not settle to a finite limit, and is left out")
            continue
        if name in disputed:
            estimate = disputed[name]
        elif own and own.digits >= min(run.digits + 0.5, estimate.digits):
            estimate, source = own, "approximant"
        constants.append(Constant.rounded(name, estimate.value, estimate.error, source, run.digits))
    return constants


def _leading_branch(run: Verified) -> tuple[Predictor | None, Branch | None]:
    """The form whose roots come closest to the marched constants, with its rows up to the best one."""
    best: tuple[Predictor | None, Branch | None] = None, None
    closest = -1.0
    for predictor in run.predictors:
        branch = run.branch(predictor)
        if branch is None or not branch.truth:
            continue
        goal = min(run.digits + 2.5, branch.known_digits - 0.5)
        if predictor.matcher.main.depends_on_order:
            branch.run(goal, int(branch.known_digits) + 4)
        else:
            try:
                branch.scout(max(int(2 * goal) + 4, 32))
            except UNDEFINED:
                continue
        last = next((row for row in branch.rows if row.gap <= -goal), branch.best)
        if last and last.gap < closest:
            best, closest = (predictor, branch), last.gap
            del branch.rows[branch.rows.index(last) + 1 :]
            if closest <= -goal:
                break
    return best


def _disputes(run: Verified, branch: Branch) -> Estimates:
    """Constants on which the approximant settles, by its own estimate, away from the marched value."""
    rows, found = branch.rows, {}
    with precision(bits_for(run.goal + 20)):
        for i, name in enumerate(branch.matcher.unknowns) if len(rows) > 4 else ():
            marched, root = run.estimates.get(name), rows[-1].point[i]
            own = truncation_error([row.order for row in rows], [row.point[i] for row in rows])
            if marched is None or own is None:
                continue
            resolution = abs(root) * mpfr(10) ** -max(rows[-1].digits, 3 - rows[-1].gap)
            if abs(root - marched.value) > 100 * (own + marched.error + resolution):
                found[name] = Estimate(marched.value, 2 * abs(root - marched.value))
                values = (
                    f"the approximant settles at {decimal(root, 12)}, marching at "
                    f"{decimal(marched.value, 12)}"
                )
                run.warnings.append(f"two routes disagree on {name}: {values}; its error covers both")
    return found


def _from_best_root(run: Verified, predictor: Predictor, branch: Branch) -> Estimates:
    """The approximant's own constants, if they have the digits, with their distance from the marched ones."""
    last = branch.rows[-1]
    row = branch.root(last.order, run.goal + 6) if last.gap < -run.digits - 0.5 else None
    values = predictor.constants(row.order, row.point, row.digits) if row else {}
    with precision(bits_for(run.goal + 20)):
        marched = {name: e for name, e in run.estimates.items() if name in values and e.error is not None}
        return {
            name: Estimate(values[name], abs(values[name] - e.value) + e.error) for name, e in marched.items()
        }


def _from_last_rows(run: Verified, predictor: Predictor, rows: Sequence[Row]) -> Estimates:
    """The order before the last already has the digits, so the last step bounds the error generously."""
    before, last = (predictor.constants(row.order, row.point, row.digits) for row in rows[-2:])
    with precision(bits_for(run.goal + 20)):
        floor = mpfr(10) ** (3 - rows[-2].digits)
        found = {s: Estimate(v, 3 * abs(v - before[s]) + floor * (abs(v) or 1)) for s, v in last.items()}
        marched: dict[Symbol, Any] = {
            s: e for s, e in run.estimates.items() if s in found and e.error is not None
        }
        apart = [
            s for s, e in marched.items() if abs(found[s].value - e.value) > 100 * (e.error + found[s].error)
        ]
    if apart:
        run.warnings.append(
            f"the approximant strays from the marched {listing(apart)}, and is not used for it"
        )
    return {name: estimate for name, estimate in found.items() if name not in apart}


def _table(predictor: Predictor, branch: Branch, last_rows: list[Row], digits: int) -> Convergence:
    """Computed when it is first asked for, since every row is a root found anew."""
    with precision(64):
        branch.run(min(digits + 1.5, branch.known_digits - 0.5), int(branch.known_digits) + 4)
        rows = [row for row in branch.rows if branch.best and row.order <= branch.best.order]
        return predictor.table(
            [*rows, *(row for row in last_rows if not rows or row.order > rows[-1].order)], digits
        )


def _curve_of_rows(matcher: Matcher, rows: list[Row], fitter: Fitter) -> Curve:
    """The last order's own closed form, unless only its constants have converged."""
    bits = bits_for(fitter.digits + GUARD_DIGITS)
    earlier, closed = (matcher.closed_forms(row.order, row.point, bits, tidy=row.order < 60) for row in rows)
    if measure(closed, fitter.reference) > fitter.goal + 1 or blemish_of(closed):
        return fitter()
    reason = f"the {matcher.name} form converges to the digits asked for"
    return Curve(closed, fitter.reference, [earlier], reason=reason, exact=dict(matcher.fixed))
