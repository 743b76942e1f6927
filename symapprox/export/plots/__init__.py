"""Plots. Each takes an optional Matplotlib Axes as `ax`, and returns the Axes that it drew on."""

from .constants import domb_sykes, error_by_order, poles, roots
from .curves import approximants, derivatives, error, far_constant
from .sweeps import sweep

__all__ = [
    "approximants",
    "derivatives",
    "domb_sykes",
    "error",
    "error_by_order",
    "far_constant",
    "poles",
    "roots",
    "sweep",
]
