"""The collocation equations, linearised about a profile and factored in doubles.

An element's own coefficients are eliminated by an orthogonal transformation, which no growing solution can
make unstable. That leaves as many equations as the state has entries, between the states at its two edges.
Those and the conditions are one small dense system, which is solved by least squares if it has rows to spare.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr
from sympy import Symbol

from ..numerics import Number
from ..series.array_rings import Doubles
from .chebyshev import Numbers, as_reals, double_nodes, integrals_of_basis
from .equations import BoundaryProblem, Residual, at_nodes, inner_residual, knot_states
from .profile import Profile


class Blocks(NamedTuple):
    """The slopes of `Residual.inner`, by element and row."""

    by_tops: Doubles
    by_state: Doubles  # at the element's first edge; that by the state at its last is -1 in each jump


class Step(NamedTuple):
    """To be multiplied by `factor`, which keeps the rest in the range of doubles."""

    tops: Doubles
    states: Doubles
    unknowns: Doubles
    factor: Number
    size: Number  # its largest entry, relative to the profile
    length: Number  # the same in the mean square, which changes smoothly


def element_blocks(problem: BoundaryProblem, profile: Profile) -> Blocks:
    equations, orders, n = problem.equations, profile.orders, profile.degree
    count, size, halves = len(profile.mesh), sum(orders), profile.half_widths.astype(float)[:, None]
    rows = len(orders) * n
    by_tops, by_state = np.zeros((count, rows + size, rows)), np.zeros((count, rows + size, size))
    offsets, firsts = halves * (np.append(double_nodes(n), 1) + 1), list(accumulate(orders, initial=0))

    def add(where: slice, slope: Doubles, function: int, k: int, places: slice) -> None:
        times = orders[function] - k
        basis = integrals_of_basis(n, times)[places]
        by_tops[:, where, function * n : (function + 1) * n] += (slope * halves**times)[:, :, None] * basis
        for j in range(times):
            by_state[:, where, firsts[function] + k + j] += (
                slope * offsets[:, places] ** j / math.factorial(j)
            )

    owners = [(i, k) for i, order in enumerate(orders) for k in range(order + 1)]
    for (row, column), slope in zip(
        equations.slopes, at_nodes(problem, profile, [*equations.slopes.values()])
    ):
        i, k = owners[column]
        factor = problem.viscosity if k == orders[i] else 1
        add(slice(row * n, (row + 1) * n), factor * np.asarray(slope).astype(float), i, k, slice(n))
    for entry, column in enumerate(profile.state_jets):
        add(slice(rows + entry, rows + entry + 1), np.ones(1), *owners[column], slice(n, None))
    return Blocks(by_tops, by_state)


def _nudge(value: Number, size: float, bits: int) -> Number:
    """For a forward difference, whose two errors are then equal."""
    return max(abs(value), size) * gmpy2.exp2(-(bits // 2))


def condition_slopes(problem: BoundaryProblem, profile: Profile, sizes: Doubles) -> tuple[Doubles, Doubles]:
    """Of the misses: by knot and entry of the state, and by unknown."""
    values, states, bits = profile.values, knot_states(profile), gmpy2.get_context().precision
    base = problem.misses(values, states)

    def slopes(moved: Sequence[Number], step: Number) -> list[float]:
        return [float((b - a) / step) for a, b in zip(base, moved)]

    by_state, by_unknown = [], []
    for state, edge in zip(states, profile.mesh.knot_edges):
        for entry, value in enumerate(list(state)):
            step = _nudge(value, sizes[edge, entry], bits)
            state[entry] = value + step
            by_state.append(slopes(problem.misses(values, states), step))
            state[entry] = value
    for symbol, size in problem.unknowns.items():
        step = _nudge(values[symbol], size, bits)
        by_unknown.append(slopes(problem.misses({**values, symbol: values[symbol] + step}, states), step))
    return np.array(by_state).T, np.array(by_unknown).reshape(-1, len(base)).T


def with_values(problem: BoundaryProblem, profile: Profile, values: dict[Symbol, Number]) -> Profile:
    knots = np.array(problem.knots(values), dtype=profile.knots.dtype)
    if not (np.diff(knots) > 0).all():
        raise ValueError("the ends have changed places")
    return replace(profile, knots=knots, values=values)


class Linearised:
    def __init__(
        self, problem: BoundaryProblem, profile: Profile, residual: Residual, sizes: Doubles
    ) -> None:
        self.problem, self.sizes = problem, sizes
        count, size, n = len(profile.mesh), sum(profile.orders), profile.degree
        own = len(profile.orders) * n
        lasts = np.cumsum(profile.orders) - 1
        self.top_sizes = np.repeat(sizes[:-1, lasts] / profile.half_widths.astype(float)[:, None], n, axis=1)
        by_tops, by_state = element_blocks(problem, profile)
        by_tops *= self.top_sizes[:, None, :]
        by_next = np.zeros_like(by_state)
        by_next[:, own:] = -np.eye(size)
        others = [by_state * sizes[:-1, None, :], by_next * sizes[1:, None, :]]
        self.row_sizes = np.max([np.abs(part).max(axis=2) for part in (by_tops, *others)], axis=0)
        rest = np.concatenate([*others, self._by_unknowns(profile, residual)], axis=2)
        turn, upper = np.linalg.qr(by_tops / self.row_sizes[:, :, None], mode="complete")
        self.turn = turn.transpose(0, 2, 1)
        rest = self.turn @ (rest / self.row_sizes[:, :, None])
        self.upper, self.rest = np.linalg.inv(upper[:, :own]), rest[:, :own]

        at_knots, by_unknown = condition_slopes(problem, profile, sizes)
        columns = (count + 1) * size
        matrix = np.zeros((count * size + len(at_knots), columns + len(problem.unknowns)))
        for e, block in enumerate(rest[:, own:]):
            matrix[e * size : (e + 1) * size, e * size : (e + 2) * size] = block[:, : 2 * size]
        matrix[: count * size, columns:] = rest[:, own:, 2 * size :].reshape(count * size, -1)
        knots = [edge * size + entry for edge in profile.mesh.knot_edges for entry in range(size)]
        matrix[count * size :, knots] = at_knots * sizes.ravel()[knots]
        matrix[count * size :, columns:] = by_unknown
        # An unknown is measured by what it does to the state.
        heights = np.abs(matrix[:, :columns]).max(axis=1)
        is_felt = heights > 0
        effects = np.abs(matrix[is_felt, columns:] / heights[is_felt, None]).max(axis=0)
        self.unknown_sizes = np.where(effects > 0, 1 / effects, list(problem.unknowns.values()))
        matrix[:, columns:] *= self.unknown_sizes
        self.heights = np.abs(matrix).max(axis=1)
        self.heights[self.heights == 0] = 1
        self.inverse = _inverse(matrix / self.heights[:, None])

    def _by_unknowns(self, profile: Profile, residual: Residual) -> Doubles:
        problem, values = self.problem, profile.values
        found = np.zeros((*residual.inner.shape, len(problem.unknowns)))
        bits = gmpy2.get_context().precision if profile.is_precise else 53
        for column, (symbol, size) in enumerate(problem.unknowns.items()):
            if symbol in problem.equations.symbols or symbol in problem.moving:
                step = _nudge(values[symbol], size, bits)
                moved = with_values(problem, profile, {**values, symbol: values[symbol] + step})
                found[:, :, column] = (inner_residual(problem, moved) - residual.inner).astype(float)
                found[:, :, column] /= float(step)
        return found

    @property
    def condition(self) -> float:
        """How much a relative error in one of the equations may be magnified."""
        return float(np.abs(self.inverse).max())

    def _scaled(self, residual: Residual) -> tuple[Doubles, Doubles, Number]:
        """The part that each element's coefficients take up, and the part for the small system."""
        inner, misses = (
            residual.inner / self.row_sizes,
            residual.misses / self.heights[-len(residual.misses) :],
        )
        factor = max(np.abs(inner).max(), np.abs(misses).max()) or 1.0
        turned, own = self.turn @ (inner / factor).astype(float)[:, :, None], self.upper.shape[1]
        between = turned[:, own:].ravel() / self.heights[: -len(misses)]
        return turned[:, :own], np.append(between, (misses / factor).astype(float)), factor

    def step(self, residual: Residual) -> Step:
        """Newton's."""
        (count, own, _), size = self.upper.shape, self.sizes.shape[1]
        within, between, factor = self._scaled(residual)
        found = -self.inverse @ between
        states, unknowns = np.split(found, [(count + 1) * size])
        states, values = states.reshape(-1, size), unknowns * self.unknown_sizes
        known = np.concatenate([states[:-1], states[1:], np.tile(values, (count, 1))], axis=1)
        tops = -(self.upper @ (within + self.rest @ known[:, :, None]))[:, :, 0]
        # A coefficient moves the state less, the higher its degree.
        m = len(self.problem.equations.orders)
        felt = np.append(found, tops / np.tile(1 + np.arange(own // m), m))
        if not np.isfinite(felt).all():
            raise ZeroDivisionError("the linearised equations are singular")
        by_function = (tops * self.top_sizes).reshape(count, m, -1).transpose(1, 0, 2)
        largest, length = factor * float(np.abs(felt).max()), factor * float(np.linalg.norm(felt))
        return Step(by_function, states * self.sizes, values, factor, largest, length)

    def leftover(self, residual: Residual) -> Number:
        """The relative miss of the conditions. Least squares has spread it over every element."""
        _, between, factor = self._scaled(residual)
        unknowns, rows = self.inverse.shape
        return factor * float(np.abs(between).sum()) if rows > unknowns else 0.0

    def moved(self, profile: Profile, step: Step, share: float) -> Profile:
        factor = step.factor * share

        def change(part: Doubles) -> Numbers:
            return as_reals(part) * factor if profile.is_precise else part * float(factor)

        values = {**profile.values}
        for symbol, move in zip(self.problem.unknowns, step.unknowns.tolist()):
            values[symbol] += mpfr(move) * factor
        grown = replace(
            profile, tops=profile.tops + change(step.tops), states=profile.states + change(step.states)
        )
        return with_values(self.problem, grown, values)


def _inverse(matrix: Doubles) -> Doubles:
    rows, columns = matrix.shape
    if rows <= columns:
        return np.linalg.inv(
            matrix
        )  # which refuses too few rows with a ValueError, as it does dependent ones
    turn, upper = np.linalg.qr(matrix)
    return np.linalg.solve(upper, turn.T)
