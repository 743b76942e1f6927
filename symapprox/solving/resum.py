"""From a table of coefficients and a form to constants and a closed form."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from .. import limits
from ..approximants.approximant import check_method, data_form
from ..approximants.matching import data_matcher, highest_order
from ..errors import InputError
from ..language.parser import Scope, substitute
from ..language.specification import read_values, resolve
from ..language.statements import Relation, read_constraints
from ..language.symbols import listing
from ..numerics import bits_for, precision, to_mpf
from ..series.reading import as_series
from ..series.rings import UNDEFINED
from .by_ranking import from_chain, no_root
from .constraints import check_names
from .ranking import Survey
from .records import Constants
from .solution import Solution
from .uncertainty import Move, Propagation

_DEFAULT_ORDERS = 200


def resum(
    series: Any,
    form: Any = None,
    order: int | None = None,
    digits: int = 15,
    *,
    values: Mapping[Any, Any] | None = None,
    where: Any = (),
    method: str = "auto",
) -> Solution:
    """Match a form to a series, and find the form's unknowns by giving up its top coefficients.

    `series` is a Series, a list of coefficients or the path of a file. `values` fixes symbols, with
    an uncertainty if written like "0.1279(6)". `where` takes inequalities such as "xc > 0".
    Without `order`, the result is that of the optimal truncation among the orders the data allow.

    >>> solution = resum([1, 6, 27, 108, 405, 1458], "A(x) (1 - x/xc)^(-2)")
    >>> solution.constants["xc"]
    0.333333333333333 ± 3.4e-16

    There is no equation to check against, so the branch is chosen by how well it converges and
    the errors are estimates from the run of orders. `candidates` lists the other branches.
    """
    digits = limits.whole_number("digits", digits, 1, limits.DIGITS)
    check_method(method)
    series = as_series(series)
    rerun = partial(resum, series, form, digits=digits, values=values, where=where)
    presets = series.presets if form is None else {}
    fixed, spreads = read_values(presets.get("values"))
    given, given_spreads = read_values(values)
    spreads = {s: u for s, u in spreads.items() if s not in given} | given_spreads
    fixed = resolve(fixed | given)
    series, shape = data_form(series, presets.get("form", form), fixed)
    matcher = data_matcher(series, shape, fixed)
    matcher.check()
    relations = [
        r
        for group in (presets.get("where"), where)
        for r in read_constraints(group, Scope(series.problem.functions if series.problem else ()))
    ]
    constraints = [Relation(substitute(r.left, fixed), r.sign, substitute(r.right, fixed)) for r in relations]
    check_names(constraints, matcher.unknowns, matcher.unknowns)
    most = min(highest_order(matcher, series), limits.ORDER)
    if order is not None and limits.whole_number("order", order, 1, limits.ORDER) > most:
        raise InputError(f"{len(series)} coefficients support orders up to {most} of this form; got {order}")
    if (order or most) < matcher.lowest_order:
        raise InputError(
            f"order {order or most} is too low to find {listing(matcher.unknowns) or 'a closed form'}: "
            "it takes "
            f"order {matcher.lowest_order}. Supply more coefficients, or give some symbols values"
        )
    with precision(64):
        survey = Survey(matcher, constraints, None, bits_for(digits + 6), method)
        try:
            survey.run(order or min(most, _DEFAULT_ORDERS))
        except UNDEFINED as error:
            raise InputError(f"the form {shape} cannot be matched to this series: {error}") from None
        chain = survey.best(order if matcher.unknowns else order or most)
        if chain is None:
            return no_root(survey, order, digits, series=series, _warnings=series.notes, _rerun=rerun)
        warnings = list(series.notes)
        if order is None and chain.last.order < max(survey.roots):
            warnings.append(
                f"stopped at N = {chain.last.order}: the higher orders, up to {max(survey.roots)}, "
                "converge less well"
            )
        used = shape.terms_needed(chain.last.order) + matcher._lost_terms
        inputs: Move = {**{n: u for n, u in enumerate(series.uncertainties[:used]) if u}, **spreads}
        spread = Propagation(matcher, series, chain.last).spread(inputs) if inputs else None
        solution = from_chain(
            survey, chain, digits, warnings + (spread.warnings if spread else []), series=series, _rerun=rerun
        )
        if spread is None:
            return solution
        solution._curve.varied = spread.varied
        constants = (
            replace(c, uncertainty=to_mpf(u)) for c, u in zip(solution.constants.values(), spread.constants)
        )
        return solution._with(constants=Constants.of(constants), status="limited")
