"""Solutions over a range of one parameter."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mpmath import mpf
from sympy import Expr

from ..estimates import SPARE_DIGITS
from ..frozen import Result
from ..numerics import bits_for, decimal, error_text, precision
from ..series.rings import REALS
from .records import Constant
from .solution import Solution


@dataclass(frozen=True)
class Sweep(Result):
    """One Solution for each value of `parameter`. A point that failed has the status "failed"."""

    parameter: str
    values: tuple[Expr, ...]
    solutions: tuple[Solution, ...]

    def __len__(self) -> int:
        return len(self.solutions)

    def __getitem__(self, index: int) -> Solution:
        return self.solutions[index]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for solution in self.solutions for name in solution.constants))

    @property
    def labels(self) -> list[str]:
        """The parameter's values as decimals, with enough digits to tell them apart."""
        for digits in (17, 40, 100):
            with precision(bits_for(digits + 5)):
                texts = [decimal(REALS.evaluate(value, {}), digits) for value in self.values]
            if len(set(texts)) == len(set(self.values)):
                break
        return [text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text for text in texts]

    def to_csv(self) -> str:
        """A header, then one row a point: each constant beside its error, and a message.

        Columns of uncertainties and of warnings follow, where any point has one.
        """

        def column(name: str, text: Callable[[Constant], str | None]) -> list[str | None]:
            return [text(s.constants[name]) if name in s.constants else None for s in self.solutions]

        def bound(number: mpf | None) -> str | None:
            return None if number is None else error_text(number)

        columns: list[tuple[str, Sequence[str | None]]] = [
            (self.parameter, self.labels),
            ("status", [s.status for s in self.solutions]),
        ]
        for name in self.names:
            columns.append((name, column(name, lambda c: decimal(c.value, c.digits + SPARE_DIGITS))))
            columns.append((f"{name} error", column(name, lambda c: bound(c.error))))
        columns.append(("message", [s.message for s in self.solutions]))
        optional: list[tuple[str, Sequence[str | None]]] = [
            (f"{name} uncertainty", column(name, lambda c: bound(c.uncertainty))) for name in self.names
        ]
        optional.append(("warnings", ["; ".join(s.notes) for s in self.solutions]))
        columns += [(title, cells) for title, cells in optional if any(cells)]
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(zip(*([title, *cells] for title, cells in columns)))
        return stream.getvalue()

    def __repr__(self) -> str:
        rows = [[self.parameter, "status", *self.names]]
        for label, solution in zip(self.labels, self.solutions):
            rows.append([label, solution.status, *(str(solution.constants.get(n, "")) for n in self.names)])
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join("  ".join(cell.ljust(w) for cell, w in zip(row, widths)).rstrip() for row in rows)
