"""Eigenvalues in order, from the matrix pencil of the collocation equations.

For a problem of Sturm and Liouville's kind that is the order of their nodes. Newton's method alone would
return whichever lay nearest its start. The mesh grows until the one that is wanted fits on it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, dropwhile

import numpy as np
from gmpy2 import mpfr
from sympy import Symbol

from ..budget import Budget
from ..collocation.equations import residual_of
from ..collocation.linearised import condition_slopes, element_blocks
from ..collocation.newton import ROUGH_DEGREE, working_to
from ..collocation.profile import Extension, Profile
from ..collocation.sizes import roughness, sizes_of
from ..numerical.search import STEPS_FOR_A_SEED
from ..numerical.sketches import traced
from ..progress import report
from ..series.array_rings import Doubles
from .domain import Domain
from .likeness import layer_of
from .starts import ROUGH_DIGITS, Outline, first_truncation, first_values
from .trials import rough_march
from .truncation import Solved, Truncated

_GIVEN = Symbol("<given>")  # the factor on what the conditions give, which is 1 once it is normalised
_SHIFT = 0.371  # in natural units: where the pencil is inverted, at no likely eigenvalue
_MOST_ROWS = 1400  # of the pencil, whose eigenvalues then take seconds
_MOST_DOUBLINGS = 14  # of the stand-in for infinity; a state that still fills it is in the continuum
_RESOLVED = -4.5  # log10 of a roughness that lets Newton's method tell an eigenvalue from its neighbours
_UNRESOLVED = -0.5  # the same, of a vector that is only an artefact of the mesh
_FADED, _WITHIN = 1e-3, 0.7  # a state fits if it is down to this share of its size, by that share of the way
_INFINITE = 1e-11  # of the largest inverse distance from the shift: such an eigenvalue belongs to a condition
_REAL, _CONSISTENT = 1e-6, 1e-4  # relative, an imaginary part and a miss that are only rounding
_AT_A_NODE = 1e-7  # of an eigenfunction's size: no multiple of it meets a condition that it is so small at


class Spectrum:
    def __init__(self, domain: Domain, name: Symbol, power: int) -> None:
        self.domain, self.name, self.power = domain, name, power
        self.others = [symbol for symbol in domain.unknowns if symbol != name]
        self.unit = domain.unit(name) ** power
        with working_to(ROUGH_DIGITS):
            self.values = self._values(_SHIFT)
            truncation, self.mesh = first_truncation(domain, self.values, 1)
            # Expansions at singular ends hold the eigenvalue in no linear way, so they must hardly matter.
            self.truncation = replace(truncation, gaps=(truncation.gaps[0] / 100, truncation.gaps[1] / 100))
            self.mesh = self.truncation.mesh(self.values, self.mesh.edges(self._knots(truncation)))
        self._pairs: list[Profile] | None = None

    def _values(self, level: float) -> dict[Symbol, mpfr]:
        root = np.sign(level) * abs(level * self.unit) ** (1 / self.power)
        zeros = dict.fromkeys(self.others, mpfr(0))
        return first_values(self.domain, Outline(), {**zeros, self.name: root})

    def _knots(self, truncation: Truncated) -> Doubles:
        return np.array(truncation.knots(self.values), dtype=float)

    def __iter__(self) -> Iterator[Solved]:
        """Roughly. Each meets the problem's own normalisation, or has one added to its truncation."""
        for rank in count():
            with working_to(ROUGH_DIGITS):
                if (profile := self._fitting(rank)) is None:
                    return
                found = self._normalised(profile)
            yield from filter(None, [found])

    def _fitting(self, rank: int) -> Profile | None:
        doublings = 0
        while len(self.mesh) * len(self.domain.equations.orders) * ROUGH_DEGREE < _MOST_ROWS:
            report(f"eigenvalue {rank}: {len(self.mesh)} elements")
            self._pairs = pairs = self._solved() if self._pairs is None else self._pairs
            rough = np.max(
                [self._roughness(pair) for pair in pairs[: rank + 1]] or [np.zeros(len(self.mesh))], axis=0
            )
            if rank >= len(pairs) or rough.max() > _RESOLVED:
                self.mesh = self.mesh.split((rough > _RESOLVED) | (rank >= len(pairs)))
            elif layer_of(Solved(self.truncation, pairs[rank], 0), _FADED) > _WITHIN * self.truncation.reach:
                if (doublings := doublings + 1) > _MOST_DOUBLINGS:
                    break
                edges = self.mesh.edges(self._knots(self.truncation))
                self.truncation = replace(self.truncation, reach=2 * self.truncation.reach)
                self.mesh = self.truncation.mesh(self.values, edges)
            else:
                return pairs[rank]
            self._pairs = None
        return None

    def _roughness(self, profile: Profile) -> Doubles:
        return roughness(profile, sizes_of(self.truncation, profile, is_even=True))

    def _matrix(self, level: float) -> Doubles:
        """Its columns are the coefficients, the states, the other unknowns, and what the conditions give."""
        orders, values = self.domain.equations.orders, self._values(level)
        elements, own, size = len(self.mesh), len(orders) * ROUGH_DEGREE, sum(orders)
        tops, states = np.zeros((len(orders), elements, ROUGH_DEGREE)), np.zeros((elements + 1, size))
        zero = Profile(self.mesh, orders, self._knots(self.truncation), tops, states, values)
        by_tops, by_state = element_blocks(self.truncation, zero)
        at_knots, by_unknown = condition_slopes(
            self.truncation, zero, self.truncation.natural_sizes(self.mesh)
        )
        inner, first = elements * (own + size), elements * own
        matrix = np.zeros((inner + len(at_knots), first + states.size + len(self.others) + 1))
        for e in range(elements):
            rows = matrix[e * (own + size) : (e + 1) * (own + size)]
            rows[:, e * own : (e + 1) * own] = by_tops[e]
            rows[:, first + e * size : first + (e + 1) * size] = by_state[e]
            rows[own:, first + (e + 1) * size : first + (e + 2) * size] = -np.eye(size)
        matrix[inner:, [first + edge * size + k for edge in self.mesh.knot_edges for k in range(size)]] = (
            at_knots
        )
        matrix[inner:, first + states.size : -1] = by_unknown[
            :, list(map(self.domain.unknowns.index, self.others))
        ]
        matrix[inner:, -1] = residual_of(self.truncation, zero).misses
        return matrix

    def _solved(self) -> list[Profile]:
        """From the end at which the spectrum is bounded. What the conditions give is under `_GIVEN`."""
        shifted = self._matrix(_SHIFT)
        slope, is_given = self._matrix(_SHIFT + 1) - shifted, shifted[:, -1].any()
        shifted, slope = (matrix if is_given else matrix[:, :-1] for matrix in (shifted, slope))
        widths = np.abs(shifted).max(axis=0)
        heights = np.abs(shifted / widths).max(axis=1)[:, None]
        shifted, slope = shifted / widths / heights, slope / widths / heights
        if not np.isfinite(shifted + slope).all():  # LAPACK would print a complaint of its own
            raise OverflowError("the pencil is not finite")
        is_square = len(shifted) == len(widths)
        inverses, vectors = np.linalg.eig(
            np.linalg.solve(shifted, slope) if is_square else np.linalg.lstsq(shifted, slope)[0]
        )
        is_kept = (np.abs(inverses) > _INFINITE * np.abs(inverses).max()) & (
            np.abs(inverses.imag) < _REAL * np.abs(inverses)
        )
        steps, vectors = -1 / inverses[is_kept].real, vectors[:, is_kept].real
        misses = np.abs(shifted @ vectors + slope @ vectors * steps).max(axis=0) / np.abs(vectors).max(axis=0)
        pairs = [
            (level, self._profile(level, vector / widths, is_given))
            for level, vector, miss in zip(_SHIFT + steps, vectors.T, misses)
            if (is_square or miss < _CONSISTENT) and (level >= 0 or self.power == 1)
        ]
        direction = np.sign(np.median([level for level, _ in pairs] or [1]))
        ordered = (profile for _, profile in sorted(pairs, key=lambda pair: direction * pair[0]))
        return list(dropwhile(lambda profile: self._roughness(profile).max() > _UNRESOLVED, ordered))

    def _profile(self, level: float, vector: Doubles, is_given: bool) -> Profile:
        orders, elements = self.domain.equations.orders, len(self.mesh)
        cuts = np.cumsum([elements * len(orders) * ROUGH_DEGREE, (elements + 1) * sum(orders)])
        tops, states, rest = np.split(vector, cuts)
        values = self._values(level) | dict(
            zip([*self.others, *[_GIVEN] * bool(is_given)], map(mpfr, rest.tolist()))
        )
        tops = tops.reshape(elements, len(orders), -1).transpose(1, 0, 2)
        return Profile(
            self.mesh, orders, self._knots(self.truncation), tops, states.reshape(elements + 1, -1), values
        )

    def _normalised(self, profile: Profile) -> Solved | None:
        """With no normalisation, the first initial value that can be is 1."""
        values, truncation = dict(profile.values), self.truncation
        sizes = np.abs(profile.jets[profile.state_jets]).max(axis=(1, 2))
        start = np.abs(profile.states[profile.mesh.knot_edges[bool(self.domain.left)]]) / sizes
        if _GIVEN in values:
            factor = float(values.pop(_GIVEN))
            if start.max() < _AT_A_NODE**0.5 and not self.domain.left:
                return self._through_a_barrier(replace(profile, values=values))
            if abs(factor) < _AT_A_NODE * sizes[0] and start.max() > _AT_A_NODE**0.5 or not factor:
                return None
        else:
            free = [s for s in self.domain.start.free if s in self.others]
            largest = max(abs(values[s]) for s in free)
            chosen = next(s for s in free if abs(values[s]) > _AT_A_NODE**0.5 * largest)
            factor, truncation = float(values[chosen]), replace(truncation, further=(chosen - 1,))
        values |= {symbol: values[symbol] / factor for symbol in self.others}
        return Solved(
            truncation,
            replace(profile, tops=profile.tops / factor, states=profile.states / factor, values=values),
            0,
        )

    def _through_a_barrier(self, profile: Profile) -> Solved:
        """Where the state is given it is lost in the pencil's rounding. It grows from there, so a march
        finds it stably, and shows the size of the rest."""
        x, heights = profile.points.ravel(), np.abs(profile.samples).max(axis=0)
        cut = min(edge for edge in profile.edges if edge >= x[np.argmax(heights > _FADED * heights.max())])
        values = {**profile.values, **dict.fromkeys(self.others, mpfr(0))}
        march = rough_march(self.domain, values, Budget(STEPS_FOR_A_SEED))
        pieces = list(march.pieces(cut - float(self.truncation.places(values)[0])))
        own = profile.at(np.array([cut]))[profile.state_jets, 0]
        marched = [d for i, k in enumerate(profile.orders) for d in pieces[-1].derivatives(i, cut, k)]
        factor = own @ np.array(marched, dtype=float) / (own @ own)
        grown = replace(profile, tops=profile.tops * factor, states=profile.states * factor, values=values)
        mesh = self.truncation.mesh(values, profile.edges, np.array([float(piece.start) for piece in pieces]))
        start = grown.onto(mesh, list(profile.knots), ROUGH_DEGREE, [Extension(cut, -1, traced(pieces))])
        return Solved(self.truncation, start, 0)
