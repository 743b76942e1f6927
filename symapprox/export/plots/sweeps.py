"""The constants of a sweep against its parameter."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, NoSolutionError
from ...model.symbols import listing
from ...results.sweep import Sweep
from ..canvas import Axes, Figure, axes_or_new, finish, marker_style, math, new_figure

_TO_A_ROW = 3  # panels
_MOST_TICKS = 6  # labels such as -0.175 would touch
_DECADES = 2.5  # of the parameter, over which its axis is logarithmic


def sweep(found: Sweep, ax: Axes | None = None, *, constant: str | None = None) -> Axes:
    """One constant, or all, against the parameter. A point that failed leaves a gap and a cross."""
    if not isinstance(found, Sweep):
        raise InputError(f"this plot takes the result of a sweep; got {type(found).__name__}")
    if not found.names:
        raise NoSolutionError("there is nothing to plot: no point of the sweep has a constant")
    if constant is not None and constant not in found.names:
        raise InputError(f"the constants are {listing(found.names)}; got {constant!r}")
    ax, names = axes_or_new(ax), [constant] if constant else found.names
    points = sorted(zip(map(float, found.values), found.solutions), key=lambda point: point[0])
    x = np.array([at for at, _ in points])
    for i, name in enumerate(names):
        y = [float(s.constants[name]) if name in s.constants else np.nan for _, s in points]
        # The points on the two sides of a fold are not neighbours on the curve.
        gaps = np.searchsorted(x, [float(fold.value) for fold in found.folds[:1]])
        ax.plot(
            np.insert(x, gaps, np.nan),
            np.insert(y, gaps, np.nan),
            **marker_style(i),
            label=math(name) if names[1:] else None,
        )
        for k in range(len(found.folds)):
            _past(found, k, name, ax, i)
    for k, fold in enumerate(found.folds):
        ax.axvline(float(fold.value), color="0.5", linestyle=":", label=None if k else "fold")
    if failed := [at for at, s in points if s.status == "failed"]:
        style = {"linestyle": "none", "marker": "x", "markersize": 9, "color": "black", "clip_on": False}
        ax.plot(failed, [0] * len(failed), transform=ax.get_xaxis_transform(), label="failed", **style)
    if x.min() > 0 and np.log10(x.max() / x.min()) >= _DECADES:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", nbins=_MOST_TICKS)
    return finish(ax, math(found.parameter), "" if names[1:] else math(names[0]))


def _past(found: Sweep, k: int, name: str, ax: Axes, index: int) -> None:
    """From the last point before a fold, through it and on, with open markers."""
    fold, before = found.folds[k], found.past(found.folds[k - 1]) if k else found
    after, place = found.past(fold), float(fold.value)
    earlier, later = (
        [
            (float(x), float(s.constants[name]))
            for x, s in zip(own.values, own.solutions)
            if name in s.constants
        ]
        for own in (before, after)
    )
    if name in fold.constants:
        side = [(x, y) for x, y in earlier if not later or (x > place) == (later[0][0] > place)]
        way = [
            *sorted(side, key=lambda point: abs(point[0] - place))[:1],
            (place, float(fold.constants[name])),
        ]
        style = {**marker_style(index), "markerfacecolor": "white", "markevery": slice(len(way), None)}
        ax.plot(*zip(*way, *later), **style, zorder=1.9)


def sweep_overview(found: Sweep) -> Figure:
    """The figure of `--plot`: a panel for each constant, as their sizes may differ widely."""
    count = max(1, len(found.names))
    figure, axes = new_figure(min(count, _TO_A_ROW), -(-count // _TO_A_ROW))
    for ax, name in zip(axes, [*found.names, None][:count]):
        sweep(found, ax, constant=name)
    for ax in axes[count:]:
        ax.remove()
    return figure
