"""Plots. Each takes an optional Matplotlib Axes as `ax`, and returns the Axes that it drew on."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpfr

from ..errors import InputError, NoSolutionError, SymapproxError
from ..language.symbols import LIMIT, jets_in, listing
from ..numerics import precision, to_mpfr
from ..series.rings import REALS, UNDEFINED
from ..series.singularity import Singularity
from ..solving.ranking import Survey
from ..solving.singularities import singularity
from ..solving.solution import Solution
from .canvas import FONT, Axes, axes_or_new, finish, line_style, marker_style, math, new_figure

__all__ = ["approximants", "derivatives", "domb_sykes", "error", "error_by_order", "far_constant", "poles", "roots"]

_DOTS = {"linestyle": "none", "marker": "o", "markersize": 6, "color": "black", "markerfacecolor": "white", "zorder": 5}


def _function(solution: Solution, name: str | None) -> str:
    if not isinstance(solution, Solution):
        raise InputError(f"this plot takes a Solution; got {type(solution).__name__}")
    if solution.status == "failed" or not (solution._curve.closed or solution._curve.reference):
        raise NoSolutionError(f"there is nothing to plot: {solution.message}")
    return solution[name or solution.functions[0]].name or ""


def _grid(solution: Solution, up_to: float | None, count: int = 300) -> Any:
    curve = solution._curve
    if curve.reference is not None:
        start, reach = float(curve.reference.start), 1.9 * curve.reference.layer
    else:
        closed = next(iter(curve.closed.values()))
        start = float(closed.point)
        ends = [float(s.location) - start for s in closed.singularities(real=True) if s.location > start]
        stop = [end for end in ends[:1] if end < 30 * closed.scale]
        reach = 0.999 * stop[0] if stop else 8 * closed.scale
    return np.linspace(start, start + reach if up_to is None else float(up_to), count)


def _sampled(function: Callable[[Any], Any], x: Any) -> Any:
    """Values, with a gap wherever there is no real one."""
    try:
        return np.asarray(function(x), dtype=float)
    except (SymapproxError, *UNDEFINED):
        return np.full(1, np.nan) if len(x) == 1 else np.concatenate([_sampled(function, h) for h in np.array_split(x, 2)])


def _marched(solution: Solution, name: str, x: Any, derivative: int = 0) -> Any:
    values = solution.numerical(x, derivative)
    return values[name] if len(solution.functions) > 1 else values


def _frame(ax: Axes, x: Any, y: Any, margin: float = 0.22) -> tuple[float, float]:
    """Set the axes from well-behaved values, so that nothing divergent gets a say."""
    low, high = np.nanmin(y), np.nanmax(y)
    pad = margin * ((high - low) or abs(high) or 1)
    ax.set_xlim(x[0], x[-1])
    ax.set_ylim(low - pad, high + pad)
    return low - pad, high + pad


def _within(y: Any, low: float, high: float) -> Any:
    return np.where(np.abs(y - (low + high) / 2) < 3 * (high - low), y, np.nan)


def _at_orders(solution: Solution, orders: Sequence[int] | None) -> list[Solution]:
    found = [solution] if orders is None else [solution.at_order(order) for order in orders]
    return [each for each in found if each._curve.closed]


def _series_values(solution: Solution, name: str, length: int) -> list[float]:
    """The series, with the solution's own constants."""
    with precision(150):
        values = {s: to_mpfr(solution.constants[s.name].value) for s in _symbols(solution) if s.name in solution.constants}
        if solution.problem is None:
            assert solution.series is not None
            values |= next(iter(solution._curve.closed.values())).values
            return [float(REALS.evaluate(c, values)) for c in solution.series.coefficients[:length]]
        values |= {s: REALS.evaluate(v, {}) for s, v in solution.problem.spec.given.items()}
        return list(map(float, solution.problem.recurrence.expand(REALS, values, length)[solution.functions.index(name)]))


def _symbols(solution: Solution) -> Sequence[Any]:
    return solution.problem.unknowns if solution.problem else solution.series.symbols if solution.series else ()


def approximants(
    solution: Solution,
    ax: Axes | None = None,
    *,
    orders: Sequence[int] | None = None,
    series_orders: Sequence[int] | None = None,
    up_to: float | None = None,
    function: str | None = None,
) -> Axes:
    """Partial sums S_N peeling away while approximants A_N hold, against the numerical solution."""
    name, ax = _function(solution, function), axes_or_new(ax)
    x, is_marched = _grid(solution, up_to), solution._curve.reference is not None
    low, high = _frame(ax, x, _marched(solution, name, x[::6]) if is_marched else _sampled(solution[name], x[:-8]))
    known = len(solution.series) - 1 if solution.series else 30
    lengths = series_orders or sorted({max(1, known // 5), max(1, known // 2), known} if known > 8 else {max(1, known - 2), max(1, known - 1), known})
    coefficients = _series_values(solution, name, max(lengths) + 1)
    labelled: list[tuple[float, float]] = []
    for i, order in enumerate(lengths):
        with np.errstate(all="ignore"):
            y = np.polyval(coefficients[order::-1], x - x[0])
        gone = np.maximum.accumulate(np.isnan(_within(y, low, high)))  # one that has left does not come back
        ax.plot(x, np.where(gone, np.nan, y), color="0.45", linewidth=1.4, linestyle=(0, (3, 2)), label=None if i else "partial sums $S_N$")
        # Each is named where it leaves the frame, a little further in if that place is taken.
        for inset in (0.05, 0.13, 0.21, 0.29):
            outside = np.flatnonzero(np.abs(y - (low + high) / 2) > (0.5 - inset) * (high - low))
            at = next((k for k in outside if k > 5), len(x) - 12)
            place = at / len(x), float(np.clip((y[at] - low) / (high - low), inset, 1 - inset))
            if all(abs(place[0] - a) > 0.08 or abs(place[1] - b) > 0.07 for a, b in labelled):
                break
        labelled.append(place)
        ax.text(*place, f"$S_{{{order}}}$", transform=ax.transAxes, fontsize=FONT - 1, color="0.25", ha="center", va="center", bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6})
    for i, each in enumerate(_at_orders(solution, orders)):
        ax.plot(x, _within(_sampled(each[name], x), low, high), **line_style(i), label=f"approximant $A_{{{each.order}}}$")
    if is_marched:
        ax.plot(x[::20], _marched(solution, name, x[::20]), **_DOTS, label="numerical")
    return finish(ax, math(solution.variable), math(name))


def derivatives(
    solution: Solution, ax: Axes | None = None, *, orders: Sequence[int] = (0, 1, 2), up_to: float | None = None, function: str | None = None
) -> Axes:
    """Derivatives of the closed form, of the given `orders`, against the numerical ones."""
    name, ax = _function(solution, function), axes_or_new(ax)
    x, is_marched, steady = _grid(solution, up_to), solution._curve.reference is not None, []
    for i, k in enumerate(orders):
        y = _sampled(solution[name].derivative(k), x)
        ax.plot(x, y, **line_style(i), label=math(name + "'" * k))
        steady.append(_marched(solution, name, x[::20], k) if is_marched else y[:-8])
        if is_marched:
            ax.plot(x[::20], steady[-1], **_DOTS, label="numerical" if k == orders[-1] else None)
    _frame(ax, x, np.concatenate(steady), 0.08)
    return finish(ax, math(solution.variable), "")


def error(
    solution: Solution, ax: Axes | None = None, *, orders: Sequence[int] | None = None, up_to: float | None = None, function: str | None = None
) -> Axes:
    """The closed form's error along the domain: measured, or for a bare series estimated."""
    name, ax = _function(solution, function), axes_or_new(ax)
    x = _grid(solution, up_to, 120)[1:]
    for i, each in enumerate(_at_orders(solution, orders)):
        y = _sampled(lambda at, f=each[name]: [f.error_at(point) or np.nan for point in at.tolist()], x)  # type: ignore[misc]
        if np.isfinite(y).any():
            ax.semilogy(x, y, **line_style(i), label=f"$A_{{{each.order}}}$")
    kind = "measured" if solution._curve.reference else "estimated"
    if not ax.lines:
        ax.text(0.5, 0.5, "the error is not known", transform=ax.transAxes, ha="center", fontsize=FONT)
    return finish(ax, math(solution.variable), f"{kind} error of {math(name)}")


def error_by_order(solution: Solution, ax: Axes | None = None) -> Axes:
    """How far each order's constants are from the true ones; with no equation, from the last order's."""
    _function(solution, None)
    rows, reference = solution.convergence, solution._curve.reference
    if not rows:
        raise NoSolutionError("there is no run of orders to plot")
    ax = axes_or_new(ax)
    with precision(4 * solution.digits + 80):
        truth = {name: to_mpfr(c.value) for name, c in solution.constants.items()}
        if reference is not None and solution.status != "converged":
            truth = {s.name: mpfr(v) for s, v in reference.readings.items()}
        for i, name in enumerate(n for n in rows[-1].constants if n in truth):
            gaps = [(row.order, float(abs(to_mpfr(row.constants[name]) - truth[name])), row.digits) for row in rows]
            points = [(order, gap) for order, gap, digits in gaps if gap > 10.0**-digits]
            ax.semilogy([order for order, _ in points], [gap for _, gap in points], **marker_style(i), label=math(name))
    ax.xaxis.get_major_locator().set_params(integer=True)
    return finish(ax, "order $N$", "error" if reference else "distance from the last order")


def roots(solution: Solution, ax: Axes | None = None, *, constant: str | None = None, up_to: int = 16) -> Axes:
    """Every real root against N, up to the order `up_to`, with the chosen branch marked."""
    _function(solution, None)
    matcher = solution._matcher
    names = [symbol.name for symbol in matcher.unknowns] if matcher else []
    if matcher is None or (constant or next(iter(names), None)) not in names:
        raise InputError(f"the roots can be plotted for: {listing(names) or 'no constant of this solution'}")
    name, ax = constant or names[0], axes_or_new(ax)
    if solution.problem is None:
        found = [(c.order, float(c.constants[name])) for c in solution.candidates if c.order <= up_to]
        rows = solution.convergence
    else:
        with precision(64):
            survey = Survey(matcher, (), None, 64, "auto")
            survey.run(up_to)
        found = [(order, float(root.point[names.index(name)])) for order, group in survey.roots.items() for root in group]
        tables = (solution.at_order(order).convergence for order in range(up_to, max(0, up_to - 4), -1))
        rows = next((table for table in tables if table), solution.convergence)
    chosen = [(row.order, float(row.constants[name])) for row in rows if row.order <= up_to]
    ax.plot(*zip(*found), linestyle="none", marker="x", markersize=6, color="0.4", label="real roots")
    if chosen:
        ax.plot(*zip(*chosen), **{**marker_style(0), "markersize": 9, "markerfacecolor": "none", "markeredgewidth": 2}, label="chosen branch")
        centre = chosen[-1][1]
        reach = 1.3 * max(abs(centre), *(abs(value - centre) for _, value in chosen))
        ax.set_ylim(centre - reach, centre + reach)
    ax.xaxis.get_major_locator().set_params(integer=True)
    return finish(ax, "order $N$", math(name))


def far_constant(
    solution: Solution, name: str | None = None, ax: Axes | None = None, *, orders: Sequence[int] | None = None, up_to: float | None = None
) -> Axes:
    """The expression whose limit defines a constant such as G, Q or D, along the domain."""
    _function(solution, None)
    far = solution.far_field
    limits = {s.name: d for s, d in far.background.derived.items() if d.has(LIMIT)} if far else {}
    if far is None or (name := name or next(iter(limits), "")) not in limits:
        raise InputError(f"this plot needs a constant defined as a limit; there are: {listing(limits) or 'none'}")
    ax, reference, expr = axes_or_new(ax), solution._reference(), limits[name].replace(LIMIT, lambda inside: inside)
    x = _grid(solution, up_to, 160)[1:]

    def effective(value: Callable[..., Any], constants: dict[Any, Any]) -> Callable[[Any], Any]:
        def at(point: float) -> float:
            jets = {s: value(f, mpfr(point), k) for s, (f, k) in jets_in(expr, solution.functions).items()}
            return float(REALS.evaluate(expr, {**constants, **jets, far.problem.variable: mpfr(point)}))

        return lambda points: [at(point) for point in points.tolist()]

    with precision(200):
        marched = effective(reference.value, reference.readings)(x[::10])
        level = [float(solution.constants[name])] if name in solution.constants else []
        low, high = _frame(ax, x, np.array([*marched, *level]), 0.3)
        for i, each in enumerate(_at_orders(solution, orders)):
            constants = {**reference.readings, **next(iter(each._curve.closed.values())).values}
            ax.plot(x, _within(_sampled(effective(each._curve.value, constants), x), low, high), **line_style(i), label=f"$A_{{{each.order}}}$")
    ax.plot(x[::10], marched, **_DOTS, label="numerical")
    for value in level:
        ax.axhline(value, color="0.35", linewidth=1, label=f"{math(name)} = {value:.5g}")
    return finish(ax, math(solution.variable), f"effective {math(name)}")


def poles(solution: Solution, ax: Axes | None = None, *, function: str | None = None) -> Axes:
    """The closed form's poles in the complex plane, with the series' circle of convergence."""
    name, ax = _function(solution, function), axes_or_new(ax)
    found = solution.poles()
    points = np.array([complex(z) for z in (found[name] if len(solution.functions) > 1 else found)])
    centre = float(solution._curve.closed[name].point)
    try:
        edge = singularity(solution, 400, function=name if solution.problem else None)
    except InputError:
        edge = None
    if edge is None or edge.error is None:
        if not len(points):
            raise NoSolutionError("the closed form has no poles, and its series shows no singularity")
        radius, label = abs(points[0] - centre), "nearest pole"
    else:
        radius, label = float(edge.radius), "circle of convergence"
    angle = np.linspace(0, 2 * np.pi, 200)
    ax.plot(centre + radius * np.cos(angle), radius * np.sin(angle), **line_style(1), label=f"{label}, $S$ = {radius:.4g}")
    ax.plot(points.real, points.imag, linestyle="none", marker="x", markersize=8, markeredgewidth=2, color="black", label="poles")
    ax.plot([centre, centre + 3 * radius], [0, 0], **{**line_style(0), "linewidth": 3}, label="domain")
    ax.set(xlim=(centre - 2.3 * radius, centre + 2.3 * radius), ylim=(-1.6 * radius, 2.3 * radius), aspect="equal")
    return finish(ax, f"Re {math(solution.variable)}", f"Im {math(solution.variable)}", loc="upper center")


def domb_sykes(source: Any, ax: Axes | None = None) -> Axes:
    """Ratios of coefficients against 1/n. `source` is what `singularity` takes or returns."""
    found, ax = source if isinstance(source, Singularity) else singularity(source), axes_or_new(ax)
    last = found.ratios[-1][0]
    n, ratios = np.array([pair for pair in found.ratios if pair[0] >= min(8, last // 3)]).T
    limit = 1 / float(found.radius)
    ax.plot(1 / n, ratios, **{**marker_style(0), "linestyle": "none", "markersize": 5}, label=f"{found.method} ratios")
    ax.plot([0], [limit], linestyle="none", marker="*", markersize=18, color="black", clip_on=False, zorder=6, label=f"limit $1/S$, with $S$ = {float(found.radius):.{min(found.digits, 10)}g}")
    _frame(ax, [0, 1.05 / n[0]], np.array([*np.percentile(ratios, [0.3, 99.7]), limit]))
    stride = found.stride
    plain = "$|a_n/a_{n-1}|$" if stride == 1 else f"$|a_n/a_{{n-{stride}}}|^{{1/{stride}}}$"
    return finish(ax, "$1/n$", plain if found.method == "Domb-Sykes" else "estimate of $1/S$", loc="upper left" if ratios[0] > limit else "lower left")


def overview(solution: Solution) -> Any:
    """The figure of `--plot`: the closed form beside its error."""
    figure, axes = new_figure(2 if solution._curve.closed else 1)
    approximants(solution, axes[0])
    for ax in axes[1:]:
        error(solution, ax)
    return figure
