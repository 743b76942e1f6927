"""Hermite-Padé approximation: polynomials Q_k such that the sum of Q_k f_k vanishes to a high power.

This is the order basis of Beckermann and Labahn. It keeps one combination for each series, and meets one more
power at each step: the combination of lowest degree clears that power from the others, and is then itself
multiplied by x. One run of N^2 operations so gives the approximant for every number of terms up to N.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import gmpy2
import numpy as np

from ..numerics import Number, bits_for, log10

Polynomial = tuple[Number, ...]

_SPARE_TERMS = 3  # that make a combination exact; a short series of small numbers may meet two by chance
_BITS_FOR_A_TERM = 5  # that cancel in the matching; Padé approximants of a branch point lose about 2.5
_SPENT = 0.8  # of the way to a negligible remainder; one that creeps so far would next be taken for a zero
_KEPT = 0.9  # of the terms before that, so that other runs on the same series get as far


def working_bits(terms: int, digits: int) -> int:
    """Twice what is needed, so that a zero can be told from cancellation by losing over half."""
    return 2 * (bits_for(digits + 8) + _BITS_FOR_A_TERM * terms)


@dataclass(frozen=True)
class Combination:
    polynomials: tuple[Polynomial, ...]
    terms: int  # of the series, that it was matched to
    spare: int  # further terms that it meets without having been matched to them; 0 unless it meets all

    @property
    def is_exact(self) -> bool:
        return self.spare >= _SPARE_TERMS


class _Row:
    """`rest` is the series of the combination, and `sizes` the decades of what has cancelled in each term."""

    def __init__(self, series: Sequence[Number], index: int, count: int, degree: int) -> None:
        self.rest = np.array(series, dtype=object)
        self.sizes = np.array([log10(c) for c in series])
        self.polynomials = np.full((count, 1), gmpy2.mpfr(0), dtype=object)
        self.polynomials[index] += 1
        self.degree = degree

    def meets(self, n: int, share: float = 1) -> bool:
        return bool(log10(self.rest[n]) <= self.sizes[n] + share * negligible())

    def clear(self, n: int, pivot: "_Row") -> None:
        factor = self.rest[n] / pivot.rest[n]
        self.rest[n + 1 :] -= pivot.rest[n + 1 :] * factor
        self.rest[n] = 0 * factor
        self.sizes = np.maximum(self.sizes, pivot.sizes + log10(factor))
        if (missing := pivot.polynomials.shape[1] - self.polynomials.shape[1]) > 0:
            self.polynomials = np.hstack([self.polynomials, 0 * pivot.polynomials[:, :missing]])
        self.polynomials[:, : pivot.polynomials.shape[1]] -= pivot.polynomials * factor

    def multiply_by_x(self) -> None:
        self.rest[1:], self.sizes[1:] = self.rest[:-1].copy(), self.sizes[:-1].copy()
        self.polynomials = np.hstack([0 * self.polynomials[:, :1], self.polynomials])
        self.degree += 1

    def combination(self, terms: int, spare: int = 0) -> Combination:
        return Combination(tuple(map(tuple, self.polynomials)), terms, spare)


def negligible() -> float:
    """The logarithm of the relative size below which a number is taken as zero."""
    return float(-gmpy2.get_context().precision * math.log10(2) / 2)


def combinations(
    series: Sequence[Sequence[Number]], lengths: Collection[int], lags: Sequence[int]
) -> list[Combination]:
    """The combination of lowest degree that matches so many terms, for each of `lengths`.

    Q_k has `lags[k]` powers fewer than it would have. One that meets all the terms early is the last one
    returned. The run stops early too where cancellation has used up the precision.
    """
    steps, longest_pause = min(map(len, series)), 0
    rows = [_Row(own[:steps], k, len(series), lag) for k, (own, lag) in enumerate(zip(series, lags))]
    found: list[Combination] = []
    for n in range(steps + 1):
        lowest = min(rows, key=lambda row: row.degree)
        met = next((k for k in range(n, steps) if not lowest.meets(k)), steps) - n
        if 0 < met == steps - n:
            # Gaps in a series let a combination meet some terms for nothing, as those before it did.
            last = lowest.combination(n, max(0, met - longest_pause))
            return [
                *found,
                *([last] if last.is_exact else (lowest.combination(k) for k in lengths if k >= n)),
            ]
        longest_pause = max(longest_pause, met if n else 0)
        if n in lengths:
            found.append(lowest.combination(n))
        if n < steps and (missing := [row for row in rows if not row.meets(n)]):
            pivot = min(missing, key=lambda row: row.degree)
            if pivot.meets(n, _SPENT):
                return found
            for row in missing:
                if row is not pivot:
                    row.clear(n, pivot)
            pivot.multiply_by_x()
    return found


def usable_terms(series: Sequence[Sequence[Number]]) -> int:
    """How many the precision allows. It runs out first where the approximants converge very fast."""
    count = min(map(len, series))
    *_, last = combinations(series, range(count + 1), [0] * len(series))
    return count if last.terms == count or last.is_exact else round(_KEPT * last.terms)
