"""Virial approximants in the notation of Barlow et al. (2017), section 2.

Both are ordinary forms passed to `resum`. With symbols among the inputs there are no roots to
find, and the result is an `Approximant` whose A_n are formulas.
"""

from collections.abc import Iterable, Mapping

from sympy import Expr

from .approximants.approximant import Approximant
from .errors import InputError
from .inputs.series import Series
from .language.quantities import Quantity, exact_value
from .results.isotherm import Isotherm
from .tasks.resum import resum

__all__ = ["Isotherm", "critical_isotherm", "soft_sphere"]

SOFT_SPHERE_FORM = "A(rho)^(h/(3 N))"
CRITICAL_FORM = "Pc - A(rho) (1 - rho/rho_c)^delta"


def _virial_series(
    B: Iterable[Quantity] | Mapping[int, Quantity], leading: list[int], scale: Expr, name: str
) -> Series:
    if isinstance(B, Mapping):
        B = {n: value for n, value in B.items() if n != 1}
        if sorted(B) != list(range(2, len(B) + 2)):
            raise InputError(f"B must hold B_2, B_3, ... with none missing; got the indices {sorted(B)}")
        B = [B[n] for n in sorted(B)]
    data = Series(B, "rho")
    spreads = [None if u is None or not scale.is_number else u * scale for u in data.uncertainties]
    values = [scale * c for c in (*leading, *data.coefficients)]
    return Series(values, "rho", uncertainties=[None] * len(leading) + spreads, name=name)


def _result(
    series: Series,
    form: str,
    order: int | None,
    values: Mapping[str, Quantity | None],
    unknowns: list[str],
    digits: int,
    kT: Expr | None,
) -> Isotherm | Approximant:
    """`unknowns` are predicted, as positive numbers."""
    given = {name: value for name, value in values.items() if value is not None and str(value) != name}
    symbolic = len(given) + len(unknowns) < len(values) or any(
        exact_value(v, n)[0].free_symbols for n, v in given.items()
    )
    if symbolic or series.symbols:
        return Approximant(series, form, order, values=given, unknowns=unknowns)
    where = [f"{name} > 0" for name in unknowns]
    return Isotherm.of(resum(series, form, order, digits, values=given, where=where), kT)


def soft_sphere(
    B: Iterable[Quantity] | Mapping[int, Quantity], h: Quantity, N: int | None = None, *, digits: int = 15
) -> Isotherm | Approximant:
    """Z = (1 + A_1 rho + ... + A_(N-1) rho^(N-1))^((h/3)/(N-1)), which grows like rho^(h/3).

    `B` is B_2, B_3, ..., or a mapping from n. `N` counts virial terms, so B_2..B_N are used and
    the result's `order` is N - 1.

    >>> soft_sphere(["B2", "B3"], "h")[1]
    6*B2/h
    """
    series = _virial_series(B, [1], exact_value(1, "")[0], "Z")
    hardness = exact_value(h, "h")[0]
    if hardness.is_positive is False:
        raise InputError(f"the hardness h must be positive; got {h}")
    if N is not None and (not isinstance(N, int) or not 2 <= N <= len(series)):
        raise InputError(f"N must be from 2 to {len(series)}, the last virial coefficient given; got {N!r}")
    return _result(series, SOFT_SPHERE_FORM, N and N - 1, {"h": h}, [], digits, None)


def critical_isotherm(
    B: Iterable[Quantity] | Mapping[int, Quantity],
    kT: Quantity,
    delta: Quantity,
    N: int | None = None,
    *,
    Pc: Quantity | None = None,
    rho_c: Quantity | None = None,
    digits: int = 15,
) -> Isotherm | Approximant:
    """P = Pc - (A_0 + ... + A_N rho^N) (1 - rho/rho_c)^delta, matched to P = kT (rho + B_2 rho^2 + ...).

    `B` is B_2, B_3, ... at the critical temperature. Whichever of `Pc` and `rho_c` is left out is
    predicted, as a positive number.
    """
    temperature, spread = exact_value(kT, "kT")
    if spread:
        raise InputError(
            "kT must be exact: its uncertainty would move every B_n too, in a way that is not known"
        )
    series = _virial_series(B, [0, 1], temperature, "P")
    unknowns = [name for name, value in (("rho_c", rho_c), ("Pc", Pc)) if value is None]
    values = {"delta": delta, "Pc": Pc, "rho_c": rho_c}
    return _result(series, CRITICAL_FORM, N, values, unknowns, digits, temperature)
