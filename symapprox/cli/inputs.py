"""Turn arguments into problems, series and values."""

import difflib
import os
import re
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from sympy import Expr

from .. import catalogue, limits
from ..errors import InputError
from ..inputs.problem import Problem
from ..inputs.reading import read_series
from ..inputs.series import Series
from ..language.files import read_file
from ..language.parser import Quantity, exact_value
from ..language.tokens import tokenize


def pairs(items: list[str], option: str) -> dict[str, str]:
    found = {}
    for item in items:
        name, sign, value = item.partition("=")
        if not sign or not name.strip() or not value.strip():
            raise InputError(f"{option} takes NAME=VALUE; got {item!r}")
        found[name.strip()] = value.strip()
    return found


def _check_exists(name: str) -> None:
    if not os.path.exists(name):
        close = difflib.get_close_matches(name.lower(), catalogue.names(), 1)
        hint = f"did you mean {close[0]}?" if close else "`symapprox list` shows the catalogue"
        raise InputError(f"there is no file or catalogue entry {name[:200]!r}; {hint}")


def load_problem(arguments: Namespace, defaults: Mapping[str, Quantity] | None = None) -> Problem | Series:
    """PROBLEM with its --set values. A catalogue entry may be a table of coefficients."""
    source = arguments.problem
    values = {**({} if source in catalogue.DATA else defaults or {}), **pairs(arguments.set, "--set")}
    options = {"form": getattr(arguments, "form", None), "keep": getattr(arguments, "keep", [])}
    if source in catalogue.DATA:
        if options["keep"] or getattr(arguments, "about", None):
            raise InputError(f"{source} is a table of coefficients; --keep and --about take an equation")
        return catalogue.load(source, values)
    if source in catalogue.names():
        return Problem(catalogue.text(source), values, **options)
    if not os.path.exists(source) and re.search(r"[=;'′\n]|^\s*$", source):
        return Problem(source, values, **options)
    _check_exists(source)
    return Problem(Path(source), values, **options)


def load_series(name: str, arguments: Namespace) -> Series:
    if name in catalogue.DATA:
        return catalogue.DATA[name](dict(pairs(arguments.set, "--set")))
    if name in catalogue.names() and not os.path.exists(name):
        raise InputError(
            f"{name} is an equation; save its coefficients with `symapprox series {name} --json`"
        )
    _check_exists(name)
    supplied = pairs(arguments.coefficient, "--coefficient")
    if not all(re.fullmatch("[0-9]{1,9}", power) for power in supplied):
        raise InputError(f"--coefficient takes POWER=VALUE, as in 0=1; got {', '.join(supplied)}")
    return read_series(
        name,
        variable=arguments.variable,
        column=arguments.column,
        uncertainty_column=arguments.uncertainty_column,
        rows=pairs(arguments.rows, "--rows"),
        shift=arguments.shift,
        coefficients={int(power): value for power, value in supplied.items()},
        decimal=arguments.decimal,
    )


def form_values(series: Series, arguments: Namespace) -> dict[str, str]:
    """The --set values, less any that only chose a catalogue entry's rows."""
    values = pairs(arguments.set, "--set")
    if not arguments.form:
        return values
    in_form = {token.text for token in tokenize(arguments.form)[0]}
    spent = set(series.presets.chosen_by if series.presets else ()) - in_form
    return {name: value for name, value in values.items() if name not in spent}


def is_coefficient_file(name: str) -> bool:
    """A problem has an equation with a derivative in it."""
    return os.path.isfile(name) and not re.search(
        r"^[^#\n\"]*(['′″‴]|d\w+/d|\\frac|\\prime)[^#\n]*=", read_file(name)[: limits.TEXT_LENGTH], re.M
    )


def number(text: str, what: str) -> Expr:
    value = exact_value(text, what)[0]
    if not value.is_number or not value.is_finite or not value.is_real:
        raise InputError(f"{what} must be a finite real number; got {text!r}")
    return value


def sweep_range(text: str) -> tuple[str, list[Expr] | list[str]]:
    ((name, values),) = pairs([text], "the range").items()
    if ":" not in values:
        return name, values.split(",")
    parts = [number(part, f"each part of the range of {name}") for part in values.split(":")]
    if len(parts) != 3 or parts[2] == 0 or (parts[1] - parts[0]) / parts[2] < 0:
        raise InputError(
            f"a range is START:STOP:STEP, with a step that leads from START to STOP; got {values!r}"
        )
    count = limits.whole_number(
        "the number of points", int((parts[1] - parts[0]) / parts[2]) + 1, 1, limits.SWEEP_POINTS
    )
    return name, [parts[0] + k * parts[2] for k in range(count)]
