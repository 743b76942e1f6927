"""Eigenvalues in order, from the matrix pencil of the collocation equations.

For a problem of Sturm and Liouville's kind that is the order of their nodes. Newton's method alone would
return whichever lay nearest its start. The mesh grows until the one that is wanted fits on it.

Two wells with a barrier between give eigenvalues in twos, closer than doubles can tell apart. The pencil's
vectors are then any mixture. Where the problem is its own mirror image, one function is even and one is odd.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from sympy import Expr

from ..collocation.newton import ROUGH_DEGREE, working_to
from ..collocation.profile import Profile
from ..progress import report
from .domain import Domain
from .likeness import layer_of, nodes_of
from .mirror import centre_of
from .normalising import FADED, combined, normalised, with_parity
from .pencil import SHIFT, Eigenpair, Pencil, values_at
from .starts import ROUGH_DIGITS, first_truncation
from .truncation import Solved

_MOST_ROWS = 1400  # of the pencil, whose eigenvalues then take seconds
_MOST_DOUBLINGS = 14  # of the stand-in for infinity; a state that still fills it is in the continuum
_RESOLVED = -4.5  # log10 of a roughness that lets Newton's method tell an eigenvalue from its neighbours
_WITHIN = 0.7  # a state fits if it has faded by this share of the way
_NARROWER = 1e4  # gaps at singular ends, whose expansions hold the eigenvalue in no linear way
_CLOSE, _BLURRED = 1e-4, 1e-9  # of the usual distance between levels: a twin, and one that rounding hides
_AROUND = 4  # levels on each side, which show that usual distance
_PURE = 1e-2  # the most that a function which counts as even or odd has of the other


@dataclass(frozen=True)
class Eigenstate(Solved):
    parity: tuple[int, Expr] | None = None  # 1 or -1, about a centre, if that is what tells it from its twin
    is_blurred: bool = False  # it is an unknown mixture with a twin


class Spectrum:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        with working_to(ROUGH_DIGITS):
            self.values = values_at(domain, SHIFT)
            first = Pencil(*first_truncation(domain, self.values, 1))
            start, end = first.truncation.gaps
            self.pencil = self._changed(first, gaps=(start / _NARROWER, end / _NARROWER))

    def _changed(self, pencil: Pencil, **changes: object) -> Pencil:
        truncation = replace(pencil.truncation, **changes)  # type: ignore[arg-type]
        return Pencil(truncation, truncation.mesh(self.values, pencil.edges))

    def __iter__(self) -> Iterator[Eigenstate]:
        """Roughly. Each meets the problem's own normalisation, or has one added to its truncation."""
        for rank in count():
            with working_to(ROUGH_DIGITS):
                if not self._fits(rank, _RESOLVED):
                    return
                found = self._state(rank)
            yield from filter(None, [found])

    def _fits(self, rank: int, resolved: float) -> bool:
        """Whether the pencil could be grown to hold the states up to this one."""
        doublings = 0
        while (
            len((pencil := self.pencil).mesh) * len(self.domain.equations.orders) * ROUGH_DEGREE < _MOST_ROWS
        ):
            report(f"eigenvalue {rank}: {len(pencil.mesh)} elements")
            truncation, pairs = pencil.truncation, pencil.pairs
            is_rough = np.full(len(pencil.mesh), rank >= len(pairs))
            for pair in pairs[: rank + 1]:
                is_rough |= pencil.roughness(pair.profile) > resolved
            if is_rough.any():
                self.pencil = Pencil(truncation, pencil.mesh.split(is_rough))
            elif layer_of(Solved(truncation, pairs[rank].profile, 0), FADED) <= _WITHIN * truncation.reach:
                return True
            elif (doublings := doublings + 1) > _MOST_DOUBLINGS:
                break
            else:
                self.pencil = self._changed(pencil, reach=2 * truncation.reach)
        return False

    def _twins(self, rank: int) -> tuple[list[int], float]:
        """The ranks whose levels are close to this one's, with it; and how close the nearest is."""
        first = max(0, rank - _AROUND)
        levels = np.array([pair.level for pair in self.pencil.pairs[first : rank + _AROUND + 1]])
        gaps = np.abs(levels - levels[rank - first]) / (np.ptp(levels) or 1)
        return (first + np.flatnonzero(gaps < _CLOSE)).tolist(), float(np.sort(np.append(gaps, 1))[1])

    def _state(self, rank: int) -> Eigenstate | None:
        """None if it cannot meet the problem's normalisation."""
        twins, gap = self._twins(rank)
        if len(twins) == 2 and self._fits(twins[1], _RESOLVED) and (both := self._even_and_odd(twins)):
            return both[twins.index(rank)]
        is_clear = len(twins) == 1 or (
            gap > _BLURRED and self._fits(twins[-1], np.log10(gap)) and self._twins(rank)[1] > gap / 2
        )
        truncation, profile = self.pencil.truncation, self.pencil.pairs[rank].profile
        if not is_clear:
            return Eigenstate(truncation, profile, 0, is_blurred=True)
        found = normalised(truncation, profile)
        return Eigenstate(found.truncation, found.profile, 0) if found else None

    def _even_and_odd(self, twins: list[int]) -> list[Eigenstate]:
        """In the order of their nodes. Empty unless the problem is its own mirror image."""
        pairs = [self.pencil.pairs[rank] for rank in twins]
        centre = centre_of(self.domain.problem, _middle_of(pairs)) if self.domain.has_free_scale else None
        if centre is None:
            return []
        found = []
        for sign in (1, -1):
            profile = _of_parity(self.domain, pairs, float(centre), sign)
            if not (profile and (scaled := normalised(self.pencil.truncation, profile))):
                return []
            truncation = with_parity(scaled, centre, sign)
            found.append(Eigenstate(truncation, scaled.profile, 0, parity=(sign, centre)))
        return sorted(found, key=lambda state: nodes_of(state.profile))


def _middle_of(pairs: list[Eigenpair]) -> float:
    """Of the weight of their span, which no choice of basis moves."""
    x = pairs[0].profile.points.ravel()
    weighted = np.array([pair.profile.samples[0] for pair in pairs]) * np.sqrt(np.gradient(x))
    return float(x @ (np.linalg.qr(weighted.T)[0] ** 2).mean(axis=1))


def _of_parity(domain: Domain, pairs: list[Eigenpair], centre: float, sign: int) -> Profile | None:
    """The mixture that a reflection multiplies by `sign`."""
    profiles = [pair.profile for pair in pairs]
    x, jets = profiles[0].points.ravel(), profiles[0].function_jets
    own, images = (np.array([p.at(at)[jets].ravel() for p in profiles]).T for at in (x, 2 * centre - x))
    to_orthonormal = np.linalg.pinv(np.linalg.qr(own)[1])
    _, misses, mixtures = np.linalg.svd((own - sign * images) @ to_orthonormal, full_matrices=False)
    if not misses[-1] < _PURE < misses[0]:
        return None
    return combined(domain, profiles, to_orthonormal @ mixtures[-1])
