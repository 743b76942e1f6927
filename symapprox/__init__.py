"""Asymptotic approximants: type an equation, get its closed form and its constants.

Names load on first use, so that `symapprox --help` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LimitError, NoSolutionError, ParseError, SymapproxError

if TYPE_CHECKING:
    from . import catalogue, virial
    from .approximants.approximant import Approximant
    from .approximants.far_field import FarField
    from .approximants.formulas import formulas
    from .export import plots
    from .export.code import emit
    from .export.document import document
    from .export.latex import latex
    from .series.problem import Problem
    from .series.reading import read_series
    from .series.series import Series
    from .solving.pade import pade, pade_sequence
    from .solving.resum import resum
    from .solving.singularities import singularity
    from .solving.solution import Solution
    from .solving.solve import solve
    from .solving.sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "Approximant",
    "FarField",
    "InputError",
    "LimitError",
    "NoSolutionError",
    "ParseError",
    "Problem",
    "Series",
    "Solution",
    "SymapproxError",
    "catalogue",
    "document",
    "emit",
    "formulas",
    "latex",
    "pade",
    "pade_sequence",
    "plots",
    "read_series",
    "resum",
    "singularity",
    "solve",
    "sweep",
    "virial",
]

_HOMES = {
    "Approximant": "approximants.approximant",
    "FarField": "approximants.far_field",
    "Problem": "series.problem",
    "Series": "series.series",
    "Solution": "solving.solution",
    "document": "export.document",
    "emit": "export.code",
    "formulas": "approximants.formulas",
    "latex": "export.latex",
    "pade": "solving.pade",
    "pade_sequence": "solving.pade",
    "read_series": "series.reading",
    "resum": "solving.resum",
    "singularity": "solving.singularities",
    "solve": "solving.solve",
    "sweep": "solving.sweep",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(".export.plots" if name == "plots" else f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
