"""A marched solution as plain data: Taylor polynomials, one after another."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from ..ends.sums import Strand, summed_at
from ..numerics import Number, shift


@dataclass(frozen=True)
class Piece:
    start: Number
    length: Number
    series: tuple[tuple[Number, ...], ...]  # one for each function

    @property
    def end(self) -> Number:
        return self.start + self.length

    def derivatives(self, function: int, x: Number, count: int) -> list[Number]:
        taylor = shift(self.series[function], x - self.start, count)
        return [c * math.factorial(k) for k, c in enumerate(taylor)]


@dataclass(frozen=True)
class LocalPiece(Piece):
    """`strands` are each function's expansion at one end.

    `series` is only a chord, for those who ask how large it is.
    """

    strands: tuple[tuple[Strand, ...], ...]
    centre: Number  # from which their powers are counted

    def derivatives(self, function: int, x: Number, count: int) -> list[Number]:
        return summed_at(self.strands[function], max(0, x - self.centre), count)


def piece_at(pieces: Sequence[Piece], x: Number) -> Piece:
    return pieces[max(0, bisect_right(pieces, x, key=lambda piece: piece.start) - 1)]


def value_on(pieces: Sequence[Piece], function: int, x: Number, derivative: int = 0) -> Number:
    return piece_at(pieces, x).derivatives(function, x, derivative + 1)[derivative]


def sample_points(pieces: Sequence[Piece]) -> list[Number]:
    """Three in each step, which is short enough that nothing happens unseen between them."""
    return [piece.start + part * piece.length for piece in pieces for part in (0.01, 0.34, 0.67)]
