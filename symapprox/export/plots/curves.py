"""Plots along the domain."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import cast

import numpy as np
from gmpy2 import mpfr
from sympy import Symbol

from ...analysis.summed_curve import SummedCurve
from ...ends.origin import has_taylor_series
from ...errors import InputError
from ...model.symbols import LIMIT, jets_in, listing
from ...numerical.readings import without_limits
from ...numerics import Number, precision, to_mpfr
from ...results.solution import Solution
from ...series.array_rings import Doubles
from ...series.rings import REALS
from ..canvas import FONT, Axes, Figure, axes_or_new, finish, line_style, math, new_figure
from .sampling import for_plots, frame, function_name, grid, sampled, within

_DOTS = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 6,
    "color": "black",
    "markerfacecolor": "white",
    "zorder": 5,
}


def _marched(solution: Solution, name: str, x: Doubles, derivative: int = 0) -> Doubles:
    def at(points: Doubles) -> object:
        values = solution.numerical(points, derivative)
        return values[name] if isinstance(values, Mapping) else values

    return sampled(at, x)


def _label(solution: Solution, function: str, prefix: str = "") -> str:
    if isinstance(solution.curve, SummedCurve):
        return solution.curve.method
    form = solution.curve.closed[function].form
    return (
        f"{prefix}$A_{{{solution.order}}}$" if form.sums and form.kind == "matched" else f"{form.name} form"
    )


def _at_orders(solution: Solution, orders: Sequence[int] | None) -> list[Solution]:
    found = [solution] if orders is None else [solution.at_order(order) for order in orders]
    return [for_plots(each) for each in found if each.curve.closed]


def _series_values(solution: Solution, name: str, length: int) -> list[float]:
    """The series, with the solution's own constants."""
    with precision(150):
        values = {
            s: to_mpfr(solution.constants[s.name].value)
            for s in _symbols(solution)
            if s.name in solution.constants
        }
        if solution.problem is None:
            assert solution.series is not None
            values |= next(iter(solution.curve.closed.values())).values
            return [float(REALS.evaluate(c, values)) for c in solution.series.coefficients[:length]]
        values |= {s: REALS.evaluate(v, {}) for s, v in solution.problem.spec.given.items()}
        return list(
            map(
                float,
                solution.problem.recurrence.expand(REALS, values, length)[solution.functions.index(name)],
            )
        )


def _symbols(solution: Solution) -> Sequence[Symbol]:
    return (
        solution.problem.unknowns if solution.problem else solution.series.symbols if solution.series else ()
    )


def approximants(
    solution: Solution,
    ax: Axes | None = None,
    *,
    orders: Sequence[int] | None = None,
    series_orders: Sequence[int] | None = None,
    up_to: float | None = None,
    function: str | None = None,
) -> Axes:
    """Partial sums S_N peeling away while approximants A_N hold, against the numerical solution.

    For a system it draws every function with no partial sums, unless one `function` is named.
    """
    name, ax = function_name(solution, function), axes_or_new(ax)
    x, is_marched = grid(solution, up_to), solution.curve.reference is not None
    if function is None and solution.functions[1:]:
        return _all_functions(solution, ax, x, orders)
    low, high = frame(
        ax, x, _marched(solution, name, x[::6]) if is_marched else sampled(for_plots(solution)[name], x[:-8])
    )
    known = len(solution.series) - 1 if solution.series else 30
    lengths = series_orders or sorted(
        {max(1, known // 5), max(1, known // 2), known}
        if known > 8
        else {max(1, known - 2), max(1, known - 1), known}
    )
    if solution.problem and not has_taylor_series(solution.problem.recurrence):
        lengths = []  # it has no partial sums of that kind
    coefficients = _series_values(solution, name, max(lengths) + 1) if lengths else []
    labelled: list[tuple[float, float]] = []
    centre = float(solution.curve.reference.anchor) if solution.curve.reference else x[0]
    for i, order in enumerate(lengths):
        with np.errstate(all="ignore"):
            y = np.polyval(coefficients[order::-1], x - centre)
        is_out, gone = ~(np.abs(y - (low + high) / 2) < (high - low) / 2), np.zeros(len(x), dtype=bool)
        for way in (np.flatnonzero(x >= centre), np.flatnonzero(x < centre)[::-1]):
            gone[way[1:]] = np.maximum.accumulate(is_out[way[:-1]])  # one that has left does not come back
        ax.plot(
            x,
            np.where(gone, np.nan, y),
            color="0.45",
            linewidth=1.4,
            linestyle=(0, (3, 2)),
            label=None if i else "partial sums $S_N$",
        )
        # Each is named where it leaves the frame, a little further in if that place is taken.
        for inset in (0.05, 0.13, 0.21, 0.29):
            outside = np.flatnonzero(np.abs(y - (low + high) / 2) > (0.5 - inset) * (high - low))
            at = next((k for k in outside if k > 5 and x[k] > centre), len(x) - 12)
            place = at / len(x), float(np.clip((y[at] - low) / (high - low), inset, 1 - inset))
            if all(abs(place[0] - a) > 0.08 or abs(place[1] - b) > 0.07 for a, b in labelled):
                break
        labelled.append(place)
        ax.text(
            *place,
            f"$S_{{{order}}}$",
            transform=ax.transAxes,
            fontsize=FONT - 1,
            color="0.25",
            ha="center",
            va="center",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6},
        )
    for i, each in enumerate(_at_orders(solution, orders)):
        ax.plot(
            x,
            within(sampled(each[name], x), low, high),
            **line_style(i),
            label=_label(each, name, "approximant "),
        )
    if is_marched:
        ax.plot(x[::20], _marched(solution, name, x[::20]), **_DOTS, label="numerical")
    return finish(ax, math(solution.variable), math(name))


def _all_functions(solution: Solution, ax: Axes, x: Doubles, orders: Sequence[int] | None) -> Axes:
    solutions, dots = _at_orders(solution, orders), x[::20]
    is_marched = solution.curve.reference is not None
    steady = [
        _marched(solution, f, dots) if is_marched else sampled(solution[f], dots) for f in solution.functions
    ]
    low, high = frame(ax, x, np.concatenate(steady), 0.1)
    for i, name in enumerate(solution.functions):
        for k, each in enumerate(solutions):
            style = line_style(i) | ({"linestyle": line_style(k)["linestyle"]} if orders else {})
            label = math(name) + (f", {_label(each, name)}" if orders else "")
            ax.plot(x, within(sampled(each[name], x), low, high), **style, label=label)
        if is_marched:
            ax.plot(dots, steady[i], **_DOTS, label="numerical" if name == solution.functions[-1] else None)
    return finish(ax, math(solution.variable), "")


def derivatives(
    solution: Solution,
    ax: Axes | None = None,
    *,
    orders: Sequence[int] = (0, 1, 2),
    up_to: float | None = None,
    function: str | None = None,
) -> Axes:
    """Derivatives of the closed form, of the given `orders`, against the numerical ones."""
    name, ax = function_name(solution, function), axes_or_new(ax)
    x, is_marched, steady = grid(solution, up_to), solution.curve.reference is not None, []
    drawn = for_plots(solution)
    for i, k in enumerate(orders):
        y = sampled(drawn[name].derivative(k), x)
        ax.plot(x, y, **line_style(i), label=math(name + "'" * k))
        steady.append(_marched(solution, name, x[::20], k) if is_marched else y[:-8])
        if is_marched:
            ax.plot(x[::20], steady[-1], **_DOTS, label="numerical" if k == orders[-1] else None)
    frame(ax, x, np.concatenate(steady), 0.08)
    return finish(ax, math(solution.variable), "")


def _errors_of_the_formula(solution: Solution, name: str, x: Doubles) -> list[float]:
    function = replace(solution, fit=replace(solution.curve, is_rough=False))[name]
    return [cast(float, function.error_at(point)) or np.nan for point in x.tolist()]


def error(
    solution: Solution,
    ax: Axes | None = None,
    *,
    orders: Sequence[int] | None = None,
    up_to: float | None = None,
    function: str | None = None,
) -> Axes:
    """The closed form's error along the domain: measured, or for a bare series estimated."""
    name, ax = function_name(solution, function), axes_or_new(ax)
    points = 400 if solution.form_kind == "fitted" else 120  # a fit's error has many zeros
    x = grid(solution, up_to, points)[1:]
    names = solution.functions if function is None else [name]
    for i, (each, own) in enumerate(product(_at_orders(solution, orders), names)):
        y = sampled(partial(_errors_of_the_formula, each, own), x)
        if np.isfinite(y).any():
            ax.semilogy(x, y, **line_style(i), label=f"{math(own)}, " * bool(names[1:]) + _label(each, own))
    kind = "measured" if solution.curve.reference else "estimated"
    if not ax.lines:
        ax.text(0.5, 0.5, "the error is not known", transform=ax.transAxes, ha="center", fontsize=FONT)
    return finish(ax, math(solution.variable), f"{kind} error" + f" of {math(name)}" * (not names[1:]))


def far_constant(
    solution: Solution,
    name: str | None = None,
    ax: Axes | None = None,
    *,
    orders: Sequence[int] | None = None,
    up_to: float | None = None,
) -> Axes:
    """The expression whose limit defines a constant such as G, Q or D, along the domain."""
    function_name(solution, None)
    far = solution.far_field and solution.far_field.end
    limits = {s.name: d for s, d in far.background.derived.items() if d.has(LIMIT)} if far else {}
    name = name or str(next(iter(limits), ""))
    if far is None or name not in limits:
        raise InputError(
            f"this plot needs a constant defined as a limit; there are: {listing(limits) or 'none'}"
        )
    ax, reference, expr = (
        axes_or_new(ax),
        solution.marched(),
        without_limits(limits[name]),
    )
    x = grid(solution, up_to, 160)[1:]

    def effective(
        value: Callable[..., Number], constants: dict[Symbol, Number]
    ) -> Callable[[Doubles], list[float]]:
        def at(point: float) -> float:
            jets = {s: value(f, mpfr(point), k) for s, (f, k) in jets_in(expr, solution.functions).items()}
            return float(REALS.evaluate(expr, {**constants, **jets, far.problem.variable: mpfr(point)}))

        return lambda points: [at(point) for point in points.tolist()]

    with precision(200):
        known = {Symbol(key): to_mpfr(c.value) for key, c in solution.constants.items()} | dict(
            reference.newer.values
        )
        marched = effective(reference.value, known)(x[::10])
        level = [float(solution.constants[name])] if name in solution.constants else []
        low, high = frame(ax, x, np.array([*marched, *level]), 0.3)
        for i, each in enumerate(_at_orders(solution, orders)):
            constants = {**known, **next(iter(each.curve.closed.values())).values}
            ax.plot(
                x,
                within(sampled(effective(each.curve.value, constants), x), low, high),
                **line_style(i),
                label=_label(each, solution.functions[0]),
            )
    ax.plot(x[::10], marched, **_DOTS, label="numerical")
    for value in level:
        ax.axhline(value, color="0.35", linewidth=1, label=f"{math(name)} = {value:.5g}")
    return finish(ax, math(solution.variable), f"effective {math(name)}")


def overview(solution: Solution) -> Figure:
    """The figure of `--plot`: a row for each function, with its closed form beside its error."""
    columns = 2 if solution.curve.closed else 1
    figure, axes = new_figure(columns, len(solution.functions))
    for row, name in enumerate(solution.functions):
        approximants(solution, axes[row * columns], function=name)
        if columns > 1:
            error(solution, axes[row * columns + 1], function=name)
    return figure
