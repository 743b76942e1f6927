"""Rational functions of nearly the least largest error, at any precision.

A best approximation interpolates: its error changes sign once for each free number, and is equally large
between those nodes. So only the nodes have to be found. They are added where the error is largest, and
then moved by Maehly's second method, which is Newton's method on the logarithms of the error's peaks.
Interpolation is Euclid's algorithm, and takes n^2 steps in multiple precision; all the rest is in doubles.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import gmpy2
import numpy as np

from ..approximants.pade import rational_interpolant
from ..numerics import precision
from ..series.arithmetic import Coefficients
from ..series.array_rings import Doubles
from ..series.rings import REALS, UNDEFINED
from .remainder import Remainder
from .samples import peak_of

_JUMP = 0.5  # of a peak; a sine with six points to each arch moves this much from one to the next
_MATTERS = 0.05  # of the largest peak; smaller ones need not be resolved
_MOST_SAMPLES = 6000  # an oscillation that never ends would take any number
_UNEVEN = 20  # times their mean; a higher peak wants a node of its own, which levelling cannot bring
_ADDED_AT_ONCE = 40  # nodes, for each further one that is added at a time; the next peaks are then as high
_FELT = 0.02  # of the tolerance; where the deviation is smaller, a node would only interpolate noise
_LEVEL = 1.35  # peaks within this factor of their mean are level; a further number gains about four


@dataclass(frozen=True)
class Interpolant:
    nodes: Doubles  # offsets
    top: Coefficients
    bottom: Coefficients
    crests: Doubles  # the offset of the largest error in each gap between nodes, and beyond them
    peaks: Doubles  # those errors, in units of the tolerance
    is_positive: bool  # Q is, at every sample

    @property
    def error(self) -> float:
        return float(self.peaks.max()) if self.is_positive else math.inf

    @property
    def level(self) -> float:
        """About the error that it would have if its peaks were equal."""
        return float(np.exp(np.log(np.clip(self.peaks, 1e-300, 1e300)).mean()))

    @property
    def promise(self) -> float:
        """The error that levelling may be expected to reach."""
        return max(self.level, float(self.peaks.max()) / _UNEVEN)


class Interpolator:
    """`head` is how P/Q must begin at w = 0."""

    def __init__(self, remainder: Remainder, head: Coefficients) -> None:
        self.remainder, self.head = remainder, head

    def degrees(self, count: int, excess: int) -> tuple[int, int]:
        """Of P and Q, for so many nodes. P gets no more than `excess` over Q, unless its head needs that."""
        total = len(self.head) + count - 1
        top = min(total, max((total + excess) // 2, len(self.head) - 1, 0))
        return top, total - top

    def through(self, nodes: Doubles, excess: int) -> Interpolant | None:
        w = self._arguments(nodes)
        # The polynomial through nodes of very different sizes cancels by the product of their ratios.
        lost = sum(2 + math.log2(w[-1] / each) for each in w.tolist() if each > 0)
        try:
            with precision(gmpy2.get_context().precision + int(lost)):
                degree = self.degrees(len(nodes), excess)[0]
                both = rational_interpolant(self.head, *self.remainder.points(nodes), degree, REALS)
        except UNDEFINED:
            return None
        top, bottom = ([+c for c in polynomial] for polynomial in both)
        return self.measured(nodes, top, bottom, rounds=1)

    def measured(self, nodes: Doubles, top: Coefficients, bottom: Coefficients, rounds: int) -> Interpolant:
        """With up to so many `rounds` of further samples, where the error is not resolved."""
        remainder = self.remainder
        while True:
            errors, is_positive = remainder.errors(top, bottom)
            offsets, sizes = remainder.offsets, np.abs(errors)
            edges = [0, *remainder.indices(nodes).tolist(), len(offsets)]
            crests = np.array([a + sizes[a:b].argmax() for a, b in pairwise(edges)])
            peaks, counts = sizes[crests], np.diff(edges)
            with np.errstate(invalid="ignore"):
                own = np.maximum(np.repeat(peaks, counts)[:-1], _MATTERS * peaks.max())
                is_coarse = (np.abs(np.diff(errors)) > _JUMP * own) & is_positive
            is_coarse |= np.repeat(counts < 3, counts)[:-1]
            if not rounds or not is_coarse.any() or len(offsets) > _MOST_SAMPLES:
                return Interpolant(nodes, top, bottom, offsets[crests], peaks, is_positive)
            remainder.samples.add((offsets[:-1] + offsets[1:])[is_coarse] / 2)
            remainder.update()
            rounds -= 1

    def largest_error(self, found: Interpolant) -> float:
        """Between the samples too."""
        self.measured(found.nodes, found.top, found.bottom, rounds=6)
        return peak_of(self.remainder.offsets, self.remainder.errors(found.top, found.bottom)[0])

    def _snapped(self, w: Doubles) -> Doubles:
        """The nearest samples to rising values of the argument, all different and none at an end."""
        remainder = self.remainder
        felt = np.flatnonzero(np.abs(remainder.deviations) > _FELT)
        last = min(max(felt.max(initial=0), len(w)), len(remainder.offsets) - 2)
        steps = np.arange(len(w))
        indices = np.rint(np.interp(w, remainder.w, np.arange(len(remainder.w)))).astype(int)
        indices = np.maximum.accumulate(np.maximum(indices - steps, 1))
        return remainder.offsets[np.minimum(indices, last + 1 - len(w)) + steps]

    def _arguments(self, offsets: Doubles) -> Doubles:
        return self.remainder.w[self.remainder.indices(offsets)]

    def first_nodes(self, count: int) -> Doubles:
        """Evenly along the way that the deviation makes."""
        way = np.cumsum(np.abs(np.diff(self.remainder.deviations, prepend=self.remainder.deviations[0])))
        shares = (np.arange(count) + 1) / (count + 0.5)
        return self._snapped(np.interp(shares * way[-1], way, self.remainder.w))

    def after(self, found: Interpolant, count: int, excess: int) -> Interpolant | None:
        """With another number of nodes: spread as before, or if that is uneven, added at the peaks."""
        spread = self.through(self._respaced(found, count), excess)
        if (spread and spread.promise <= spread.level) or count <= len(found.nodes):
            return spread
        grown: Interpolant | None = found
        while grown and len(grown.nodes) < count:
            more = min(count - len(grown.nodes), 1 + len(grown.nodes) // _ADDED_AT_ONCE)
            crests = grown.crests[np.argsort(-grown.peaks)[:more]]
            grown = self.through(self._snapped(self._arguments(np.sort([*grown.nodes, *crests]))), excess)
        return min(filter(None, [spread, grown]), key=lambda each: each.promise, default=None)

    def _respaced(self, found: Interpolant, count: int) -> Doubles:
        marks = self.remainder.indices(np.array([self.remainder.offsets[0], *found.nodes, found.crests[-1]]))
        ranks = np.array([*range(len(found.nodes) + 1), len(found.nodes) + 0.5])
        wanted = (np.arange(count) + 1) * (len(found.nodes) + 0.25) / (count + 0.25)
        samples = np.arange(len(self.remainder.w))
        return self._snapped(np.interp(np.interp(wanted, ranks, marks), samples, self.remainder.w))

    def _moved(self, found: Interpolant, damping: float) -> Doubles:
        """The error is about a smooth function times the product of (w - node)."""
        nodes, crests = self._arguments(found.nodes), self._arguments(found.crests)
        with np.errstate(all="ignore"):
            matrix = np.column_stack([nodes / (crests[:, None] - nodes), np.ones(len(crests))])
            heights = np.log(np.clip(found.peaks, found.level / 1e3, found.level * 1e3))
            steps = nodes * np.linalg.lstsq(np.nan_to_num(matrix, posinf=1e6, neginf=-1e6), heights)[0][:-1]
        return self._snapped(np.sort(np.maximum(nodes + damping * np.clip(steps, -nodes / 2, nodes), 0)))

    def levelled(
        self, found: Interpolant, excess: int, steps: int, enough: float, reach: float
    ) -> Interpolant:
        """After up to so many steps. They stop at an error that is `enough`, and a second one is not taken
        while the level is beyond `reach`."""
        damping = 1.0
        for step in range(steps if len(found.nodes) else 0):
            is_level = found.peaks.max() <= (_LEVEL if found.level > enough else 1) * found.level
            if (
                found.error <= enough
                or is_level
                or (step and found.level > reach and found.promise <= found.level)
            ):
                break
            moved = self.through(self._moved(found, damping), excess)
            if moved and (moved.error, moved.peaks.max()) < (found.error, found.peaks.max()):
                found, damping = moved, min(1.0, 2 * damping)
            else:
                damping /= 3
        return found
