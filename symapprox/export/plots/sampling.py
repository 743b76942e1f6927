"""Where to evaluate a solution for a plot, and how to frame the values."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import InputError, NoSolutionError, SymapproxError
from ...results.solution import Solution
from ...series.array_rings import Doubles
from ...series.rings import UNDEFINED
from ..canvas import Axes


def function_name(solution: Solution, name: str | None, *, may_be_complex: bool = False) -> str:
    if not isinstance(solution, Solution):
        raise InputError(f"this plot takes a Solution; got {type(solution).__name__}")
    if solution.status == "failed" or not (solution.curve.closed or solution.curve.reference):
        raise NoSolutionError(f"there is nothing to plot: {solution.message}")
    if solution.series and solution.series._is_complex and not may_be_complex:
        raise InputError("of a complex series, only the poles and the Domb-Sykes ratios can be plotted")
    return solution[name or solution.functions[0]].name or ""


def for_plots(solution: Solution) -> Solution:
    curve = solution.curve.for_plots
    return solution if curve is solution.curve else replace(solution, fit=curve)


def grid(solution: Solution, up_to: float | None, count: int = 300) -> Doubles:
    curve = solution.curve
    if curve.reference is not None:
        start, end = curve.reference.window
        reach = end - start
    else:
        closed = next(iter(curve.closed.values()))
        start = float(closed.point)
        ends = [float(s.location) - start for s in closed.singularities(real=True) if s.location > start]
        stop = [end for end in ends[:1] if end < 30 * closed.scale]
        reach = 0.999 * stop[0] if stop else 8 * closed.scale
    return np.linspace(start, start + reach if up_to is None else float(up_to), count)


def sampled(function: Callable[[Doubles], object], x: Doubles) -> Doubles:
    """Values, with a gap wherever there is no real one."""
    try:
        return np.asarray(function(x), dtype=float)
    except (SymapproxError, *UNDEFINED):
        return (
            np.full(1, np.nan)
            if len(x) == 1
            else np.concatenate([sampled(function, h) for h in np.array_split(x, 2)])
        )


def frame(ax: Axes, x: Doubles, y: Doubles, margin: float = 0.22) -> tuple[float, float]:
    """Set the axes from well-behaved values, so that nothing divergent gets a say."""
    low, high = np.nanmin(y), np.nanmax(y)
    pad = margin * ((high - low) or abs(high) or 1)
    ax.set_xlim(x[0], x[-1])
    ax.set_ylim(low - pad, high + pad)
    return low - pad, high + pad


def within(y: Doubles, low: float, high: float) -> Doubles:
    return np.where(np.abs(y - (low + high) / 2) < 3 * (high - low), y, np.nan)
