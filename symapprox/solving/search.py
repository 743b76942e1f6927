"""Find the solutions of a problem from seeds, or from nothing, and put the simplest first."""

import math
import random
from collections.abc import Iterator
from itertools import islice, pairwise

from sympy import Symbol

from ..approximants.closed_form import length_scale
from ..approximants.matching import exact_number
from ..language.statements import Relation
from ..language.symbols import jets_in
from ..numerics import Number, log10, precision
from ..progress import report
from ..series.rings import FLOATS, UNDEFINED
from .constraints import holds
from .continuation import Path
from .marching import Budget, OutOfWork, Piece, march
from .shooting import Shooter

_TOTAL_STEPS = 90_000
_STEPS_FOR_A_SEED = 12_000
_SIZES = (1, 0.3, 3, 0.1, 0.6, 1.7, 6, 0.03, 12, 30, 100)


class Search:
    def __init__(self, shooter: Shooter) -> None:
        self.shooter = shooter
        self.budget = Budget(_TOTAL_STEPS)
        self.found: list[Path] = []
        self.excluded: list[tuple[Path, Relation]] = []  # solutions that break a constraint
        self.undetermined = False  # the conditions at infinity hold whatever an unknown is
        self.met_trivial = False
        self._crossings: dict[int, int] = {}

    def try_seed(self, seed: list[Number], *, cautious: bool = False) -> bool:
        """Follow one seed. A cautious start is very near, where the problem is almost linear."""
        if self.budget.steps <= 0:
            return False
        seed = [float(value) for value in seed]
        report(f"marching from {', '.join(f'{value:.4g}' for value in seed) or 'the initial values'}")
        with precision(64):
            try:
                path = Path(self.shooter, seed, self._first_span(seed, cautious))
            except UNDEFINED:
                return False
            budget = Budget(_STEPS_FOR_A_SEED * (3 if cautious else 1) if seed else _TOTAL_STEPS, self.budget)
            if not path.settle(budget, [*self.found, *(p for p, _ in self.excluded)]):
                self.met_trivial |= bool(path.stages) and path.is_trivial()
                return False
            if self._is_undetermined(path):
                self.undetermined = True
                return False
            if broken := self._broken_constraint(path):
                self.excluded.append((path, broken))
                return False
            self._crossings[id(path)] = self._count_crossings(path)
        self.found.append(path)
        self.found.sort(key=self._complexity)
        return True

    @property
    def has_simple_solution(self) -> bool:
        """One with no node and no reversed flow. With a constraint, the user has said what is wanted."""
        return bool(self.found) and (
            self.crossings(self.found[0]) == 0 or bool(self.shooter.problem.spec.constraints)
        )

    def crossings(self, path: Path) -> int:
        return self._crossings[id(path)]

    def explore(self, exhaustive: bool) -> None:
        """Search with no seed: from zero, and then from a spread of signs and sizes."""
        count = len(self.shooter.unknowns)
        self.try_seed([0.0] * count, cautious=True)
        for seed in _spread(count):
            if (self.has_simple_solution and not exhaustive) or self.budget.steps <= 0 or self.undetermined:
                return
            self.try_seed(seed)

    def _first_span(self, seed: list[Number], cautious: bool) -> float:
        """Where the march from a seed first comes close to the far state."""
        shooter, values = self.shooter, dict(zip(self.shooter.unknowns, seed))
        scale = min(map(length_scale, shooter.problem.recurrence.expand(FLOATS, values, 12)))
        if cautious or not seed:
            return scale / 2
        pieces: list[Piece] = []
        scores = [(math.inf, scale / 2)]
        try:
            for piece in islice(march(shooter.problem.recurrence, FLOATS, values, 40 * scale, 6), 40):
                self.budget.spend(1)
                pieces.append(piece)
                shot = shooter.land(seed, pieces, FLOATS, None)
                reach = float(shot.end - pieces[0].start)
                scores.append((shooter.unsettled(shot), reach))
                if scores[-1][0] < -1.5 or scores[-1][0] > min(scores)[0] + 1 > -math.inf and len(pieces) > 8:
                    break
        except (*UNDEFINED, OutOfWork):
            pass
        return next(reach for score, reach in scores if score <= min(scores)[0] + 0.3)

    def _is_undetermined(self, path: Path) -> bool:
        stage, count = path.stages[-1], len(self.shooter.unknowns)
        if not count:
            return False
        needed = self.shooter.far.freedom_needed({s: exact_number(v) for s, v in stage.shot.values.items()})
        if needed is not None:
            return needed < count
        return stage.sensitivity < min(-3.0, path.stages[0].sensitivity - 3)

    def _samples(self, path: Path) -> Iterator[tuple[list[Piece], Number]]:
        pieces = path.stages[-1].shot.pieces
        for piece in pieces:
            for part in (0.01, 0.34, 0.67):
                yield [pieces[0], piece], piece.start + part * piece.length

    def _broken_constraint(self, path: Path) -> Relation | None:
        shooter, stage = self.shooter, path.stages[-1]
        for relation in shooter.problem.spec.constraints:
            gap = relation.left - relation.right
            derived = list(shooter.background.derived) if gap.has(*shooter.background.derived) else []
            values = {**stage.shot.values, **shooter.derived_values(stage, derived)}
            pointwise = bool(jets_in(gap, shooter.problem.functions))
            places = self._samples(path) if pointwise else [(stage.shot.pieces, stage.shot.end)]
            gaps = [shooter.evaluate(gap, values, pieces, x) for pieces, x in places]
            slack = max(map(abs, gaps)) * 10 ** max(-5, stage.unsettled) if pointwise else 0
            if not all(holds(relation.sign, value, slack) for value in gaps):
                return relation
        return None

    def _count_crossings(self, path: Path) -> int:
        """Nodes, reversals and overshoots: sign changes of what the conditions at infinity fix."""
        shooter, stage, total = self.shooter, path.stages[-1], 0
        problem = shooter.problem
        for i, name in enumerate(problem.functions):
            if name in shooter.background.conditioned:
                k = len(shooter.shapes[i][0])
                values = [pieces[-1].derivatives(i, x, k + 1)[k] for pieces, x in self._samples(path)]
                floor = max(map(abs, values)) * 10 ** max(-4, min(-2, stage.unsettled))
                for level in {0, values[-1] if abs(values[-1]) > 10 * floor else 0}:
                    signs = [value > level for value in values if abs(value - level) > floor]
                    total += sum(a != b for a, b in pairwise(signs))
        return total

    def _complexity(self, path: Path) -> tuple[int, float, list[bool]]:
        """Fewest crossings, then the fastest decay, then positive before negative."""
        stage = path.stages[-1]
        rate = round(log10(stage.tail.rate), 2) if stage.tail and not stage.tail.curvature else 0.0
        return self.crossings(path), -rate, [value < 0 for value in stage.shot.point]


def _spread(count: int) -> Iterator[list[float]]:
    if count == 1:
        yield from ([sign * size] for size in _SIZES for sign in (1, -1))
    elif count:
        generator = random.Random(count)
        for attempt in range(40):
            yield [
                generator.choice((1, -1)) * generator.choice(_SIZES[: 3 + attempt // 5]) for _ in range(count)
            ]


def seed_from(values: dict[Symbol, Number], shooter: Shooter) -> list[Number]:
    return [values.get(symbol, 0.0) for symbol in shooter.unknowns]
