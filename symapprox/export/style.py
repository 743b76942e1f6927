"""Settings that differ between a pasted formula and a page of the document."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import sympy
from sympy import Expr


@dataclass(frozen=True)
class Style:
    line: float = 305.0  # points at a 10 pt size; leaves room to spare in the article class at 10 to 12 pt
    decimals: bool = False  # measured inputs make long fractions, which read better as decimals again

    def prepared(self, expr: Expr) -> Expr:
        if not self.decimals:
            return expr
        return expr.xreplace({r: sympy.Float(r, 7) for r in expr.atoms(sympy.Rational) if r.q >= 50})


_PLAIN = Style()
_style = ContextVar("style", default=_PLAIN)
current = _style.get


@contextmanager
def typesetting(style: Style) -> Iterator[None]:
    token = _style.set(style)
    try:
        yield
    finally:
        _style.reset(token)
