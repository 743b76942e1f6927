"""The functions that SymPy's own classes do not serve, since its symbols are not known to be real."""

import sympy
from sympy import Expr

BESSELS = (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)


class sign(sympy.Function):
    """It has SymPy's name, and so prints as SymPy's does."""

    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        return sympy.sign(argument) if argument.is_number else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class Abs(sympy.Function):
    """The same."""

    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        return sympy.Abs(argument) if argument.is_number else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sign(self.args[0])


def exact_call(name: str, *arguments: Expr) -> Expr:
    """The function of this name, at exact arguments."""
    return ({"Abs": Abs, "sign": sign}.get(name) or getattr(sympy, name))(*arguments)
