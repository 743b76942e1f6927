"""Published problems and data, ready to load. Problems are plain text files, with no stored answer."""

import csv
import difflib
from collections.abc import Mapping
from importlib.resources import as_file, files
from typing import Any

from ..errors import InputError
from ..language.parser import exact_value
from ..language.symbols import listing
from ..results import Table
from ..series.problem import Problem
from ..series.reading import read_series
from ..series.series import Series

__all__ = ["load", "monte_carlo", "names", "text"]

_FOLDER = files(__name__)
_CRITICAL_TEMPERATURE = "1.312"


def data_series(file: str, **options: Any) -> Series:
    with as_file(_FOLDER / "data" / file) as path:
        return read_series(path, variable="rho", **options)._with(notes=())


def monte_carlo() -> list[tuple[float, float]]:
    """Simulated (rho, Z) of soft spheres with h = 4."""
    lines = (_FOLDER / "data" / "soft_sphere_h4_monte_carlo.csv").read_text(encoding="utf-8").splitlines()
    return [(float(row["rho"]), float(row["Z"])) for row in csv.DictReader(x for x in lines if x[0] != "#")]


def _soft_sphere(values: dict[str, Any]) -> Series:
    h = values.setdefault("h", 4)
    try:
        series = data_series("soft_sphere.csv", rows={"h": h}, shift=-1, coefficients={0: 1})
    except InputError:
        raise InputError(
            f"there are soft-sphere coefficients for h = 4, 6, 8, 9, 12, 24 and 50; got {h}"
        ) from None
    presets = {
        "title": f"Soft spheres of hardness {h}",
        "source": "Virial coefficients from Tan, Schultz and Kofke, Mol. Phys. 109, 123 (2011), and Barlow, "
        "Schultz, Weinstein and Kofke, J. Chem. Phys. 137, 204102 (2012)",
        "form": "A(rho)^(h/(3 N))",
        "chosen_by": ("h",),  # values that select the rows, whatever the form is
    }
    return series._with(name="Z", presets=Table({**presets, "values": values}))


def _lennard_jones(values: dict[str, Any]) -> Series:
    series, kT = data_series("lennard_jones_critical.csv"), exact_value(_CRITICAL_TEMPERATURE, "kT")[0]
    presets = {
        "title": "The critical isotherm of the Lennard-Jones fluid",
        "source": "Virial coefficients at T = 1.312 from the fits of the Kofke group: Schultz and Kofke, "
        "Mol. Phys. 107, 2309 (2009), and later work. The exponent is from Campostrini et al. (2002)",
        "form": "Pc - A(rho) (1 - rho/rho_c)^delta",
        "values": {"delta": "4.7893(8)", **values},
        "where": ("rho_c > 0", "Pc > 0"),
    }
    return series._with(
        coefficients=tuple(kT * c for c in series.coefficients),
        uncertainties=tuple(u and kT * u for u in series.uncertainties),
        name="P",
        presets=Table(presets),
    )


DATA = {"soft-sphere": _soft_sphere, "lennard-jones": _lennard_jones}
_PAPER = ("sakiadis", "blasius", "flierl-petviashvili")


def names() -> tuple[str, ...]:
    """Every entry: the problems, then the tables of coefficients."""
    found = {entry.name.removesuffix(".txt") for entry in (_FOLDER / "problems").iterdir()}
    return (*_PAPER, *sorted(found - set(_PAPER)), *DATA)


def text(name: str) -> str:
    """The problem file of an entry, as a start for one's own."""
    if name not in names() or name in DATA:
        close = difflib.get_close_matches(str(name), names(), 1) if name not in DATA else []
        hint = f"did you mean {close[0]}?" if close else f"the entries are {listing(names())}"
        raise InputError(f"the catalogue has no problem {name!r}; {hint}")
    return (_FOLDER / "problems" / f"{name}.txt").read_text(encoding="utf-8")


def load(name: str, values: Mapping[str, Any] | None = None, **more: Any) -> Any:
    """A Problem for `solve`, or a Series that carries its form for `resum`.

    >>> load("falkner-skan", beta=1).values["beta"]
    1
    """
    values = {**{str(key): value for key, value in (values or {}).items()}, **more}
    return DATA[name](values) if name in DATA else Problem(text(name), values)
