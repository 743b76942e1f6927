"""Functions that are polynomials on each element of a mesh.

What is stored is the Chebyshev series of each function's highest derivative, and its lower derivatives at
each edge. All else comes by integration, which unlike differentiation magnifies no error.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from sympy import Symbol

from ..numerics import Number
from ..series.array_rings import Doubles
from .chebyshev import Numbers, as_reals, double_nodes, integral, is_precise, series_through, values_at_nodes

Sketch: TypeAlias = Callable[[Doubles], Doubles]  # values at some points, with a row for each function

_SAME_EDGE = 1e-9  # relative; an edge that is carried over from another mesh comes back rounded
_SLIVER = 0.3  # of the next element; an edge this near a knot would only make a needless one


class Extension(NamedTuple):
    """What stands in for a profile past `cut`: to the right if `side` is 1, and to the left if it is -1."""

    cut: float
    side: int
    sketch: Sketch


@dataclass(frozen=True, eq=False)
class Mesh:
    """Each element is a share of the segment between two knots, so that it moves with an unknown end."""

    segments: NDArray[np.intp]
    low: Doubles
    high: Doubles

    @classmethod
    def over(cls, knots: Sequence[Number], edges: Doubles) -> "Mesh":
        """With those of `edges` that lie between the knots."""
        found = []
        for segment, (a, b) in enumerate(zip(map(float, knots), map(float, knots[1:]))):
            shares = np.unique((edges[(edges > a) & (edges < b)] - a) / (b - a))
            cuts = [
                0.0,
                *shares[np.diff(shares, prepend=0) > _SAME_EDGE * np.minimum(shares, 1 - shares)],
                1.0,
            ]
            if len(cuts) > 2 and cuts[1] < _SLIVER * (cuts[2] - cuts[1]):
                del cuts[1]
            if len(cuts) > 2 and 1 - cuts[-2] < _SLIVER * (cuts[-2] - cuts[-3]):
                del cuts[-2]
            found += [(segment, low, high) for low, high in zip(cuts, cuts[1:])]
        segments, low, high = map(np.array, zip(*found))
        return cls(segments, low, high)

    def __len__(self) -> int:
        return len(self.segments)

    def split(self, which: NDArray[np.bool_]) -> "Mesh":
        parents = np.repeat(np.arange(len(self)), 1 + which)
        low, high = self.low[parents], self.high[parents]
        seconds = 1 + np.flatnonzero(parents[1:] == parents[:-1])
        low[seconds] = high[seconds - 1] = (low[seconds] + high[seconds]) / 2
        return Mesh(self.segments[parents], low, high)

    @cached_property
    def knot_edges(self) -> list[int]:
        """Which edge each knot is."""
        return [*np.flatnonzero(self.low == 0).tolist(), len(self)]

    def edges(self, knots: Numbers) -> Numbers:
        first = knots[self.segments]
        return np.append(first + (knots[self.segments + 1] - first) * self.low, knots[-1])


@dataclass(frozen=True, eq=False)
class Profile:
    """A jet is a function with one of its derivatives, up to the highest. The state is all but those."""

    mesh: Mesh
    orders: tuple[int, ...]
    knots: Numbers
    tops: Numbers  # by function, element and degree
    states: Numbers  # by edge and entry
    values: Mapping[Symbol, Number]  # of the unknowns

    @property
    def degree(self) -> int:
        return int(self.tops.shape[2])

    @property
    def is_precise(self) -> bool:
        return is_precise(self.tops)

    @cached_property
    def edges(self) -> Numbers:
        return self.mesh.edges(self.knots)

    @cached_property
    def half_widths(self) -> Numbers:
        return np.diff(self.edges) / 2

    @cached_property
    def function_jets(self) -> list[int]:
        """Where each function itself stands among the jets."""
        return list(accumulate((order + 1 for order in self.orders[:-1]), initial=0))

    @cached_property
    def state_jets(self) -> list[int]:
        return [first + k for first, order in zip(self.function_jets, self.orders) for k in range(order)]

    @cached_property
    def series(self) -> Numbers:
        """By jet, element and degree."""
        spare = np.repeat(0 * self.tops[:, :, :1], max(self.orders), axis=2)
        found, firsts = [], accumulate(self.orders, initial=0)
        for top, order, first in zip(np.concatenate([self.tops, spare], axis=2), self.orders, firsts):
            own = [top]
            for k in reversed(range(order)):
                own.append(integral(own[-1], self.half_widths, self.states[:-1, first + k]))
            found += own[::-1]
        return np.array(found)

    @cached_property
    def jets(self) -> Numbers:
        """By jet, element and node."""
        return values_at_nodes(self.series, self.degree)

    @cached_property
    def points(self) -> Doubles:
        """The nodes, by element."""
        return _nodes_between(self.edges.astype(float), self.degree)

    @property
    def samples(self) -> Doubles:
        """Each function at all the nodes in turn."""
        return self.jets[self.function_jets].astype(float).reshape(len(self.orders), -1)

    def at(self, x: Doubles) -> Doubles:
        """Every jet, in doubles. Beyond an end it keeps the value that it has there."""
        edges, series = self.edges.astype(float), self.series.astype(float)
        owners = np.clip(np.searchsorted(edges, x, "right") - 1, 0, len(self.mesh) - 1)
        t = np.clip(2 * (x - edges[owners]) / np.diff(edges)[owners] - 1, -1, 1)
        return np.einsum("j...k,...k->j...", series[:, owners], chebyshev.chebvander(t, series.shape[2] - 1))

    @classmethod
    def sketched(
        cls,
        sketch: Sketch,
        mesh: Mesh,
        knots: Sequence[Number],
        orders: Sequence[int],
        degree: int,
        values: Mapping[Symbol, Number],
    ) -> "Profile":
        """The derivatives of a sketch are those of its interpolant, and are good only for a start."""
        places = np.array(list(map(float, knots)))
        edges = mesh.edges(places)
        halves, x = np.diff(edges)[:, None] / 2, _nodes_between(edges, degree)
        tops, states, signs = [], [], (-1.0) ** np.arange(degree)
        for series, order in zip(series_through(sketch(x.ravel()).reshape(-1, *x.shape)), orders):
            for _ in range(order):
                states.append(np.append(series @ signs, series[-1].sum()))
                series = np.pad(chebyshev.chebder(series, axis=1), ((0, 0), (0, 1))) / halves
            tops.append(series)
        return cls(mesh, tuple(orders), places, np.array(tops), np.array(states).T, values)

    def onto(
        self,
        mesh: Mesh,
        knots: Sequence[Number],
        degree: int,
        beyond: Sequence[Extension] = (),
    ) -> "Profile":
        """In doubles."""
        places = np.array(list(map(float, knots)))
        edges = mesh.edges(places)
        highest = [first + order for first, order in zip(self.function_jets, self.orders)]
        tops = series_through(self.at(_nodes_between(edges, degree))[highest])
        states, middles = self.at(edges)[self.state_jets].T, (edges[:-1] + edges[1:]) / 2
        for cut, side, sketch in beyond:
            if (is_out := side * (middles - cut) > 0).any():
                outer = Profile.sketched(sketch, mesh, knots, self.orders, degree, self.values)
                tops[:, is_out] = outer.tops[:, is_out]
                is_out = np.append(is_out, is_out[-1])
                states[is_out] = outer.states[is_out]
        return Profile(mesh, self.orders, places, tops, states, self.values)

    def made_precise(self, knots: Sequence[Number]) -> "Profile":
        return replace(self, knots=as_reals(knots), tops=as_reals(self.tops), states=as_reals(self.states))


def _nodes_between(edges: Doubles, count: int) -> Doubles:
    return edges[:-1, None] + np.diff(edges)[:, None] * (double_nodes(count) + 1) / 2
