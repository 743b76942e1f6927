"""Virial approximants in the notation of Barlow et al. (2017), section 2.

Both are ordinary forms passed to `resum`. With symbols among the inputs there are no roots to
find, and the result is an `Approximant` whose A_n are formulas.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import mpmath
from sympy import Expr

from .approximants.approximant import Approximant
from .errors import InputError
from .language.parser import exact_value
from .numerics import Number, bits_for, precision, to_mpf, to_mpfr
from .series.series import Series
from .solving.resum import resum
from .solving.solution import Solution

__all__ = ["Isotherm", "critical_isotherm", "soft_sphere"]

SOFT_SPHERE_FORM = "A(rho)^(h/(3 N))"
CRITICAL_FORM = "Pc - A(rho) (1 - rho/rho_c)^delta"


class Isotherm(Solution):
    """A Solution that knows it is an equation of state. Its methods take what a Solution takes."""

    kT: Expr | None  # None where the closed form is Z, not P

    def _factor(self, rho: Number, derivative: int = 0) -> Number:
        """Z, or with `derivative=1` the slope of P/kT."""
        value = self._closed()[self.functions[0]].value
        if self.kT is None:
            return value(rho) + rho * value(rho, 1) if derivative else value(rho)
        return (value(rho, 1) if derivative or not rho else value(rho) / rho) / self._number(self.kT)

    def Z(self, rho: Any) -> Any:
        """The compressibility factor P/(rho kT)."""
        return self._pointwise(self._factor, rho)

    def compressibility(self, rho: Any) -> Any:
        """The isothermal compressibility 1/(rho dP/drho); for soft spheres in units where kT = 1."""
        return self._pointwise(lambda at: 1 / (at * self._factor(at, 1) * self._number(self.kT or 1)), rho)

    def helmholtz(self, rho: Any) -> Any:
        """The excess Helmholtz energy of a particle over kT: the integral of (Z - 1)/rho from 0."""
        return self._pointwise(self._helmholtz, rho)

    def _helmholtz(self, rho: Number) -> Number:
        closed = self._closed()[self.functions[0]]
        if any(0 < s.location < rho for s in closed.singularities(real=True)):
            raise ValueError("the path of integration meets a singularity")
        context = mpmath.MPContext()  # a private one, so that nobody's precision changes
        context.dps = self.digits + 5

        def integrand(t: Any) -> Any:
            with precision(4 * bits_for(self.digits + 5)):
                at = to_mpfr(t) * rho
                return context.mpf(to_mpf((self._factor(at) - 1) / to_mpfr(t)))

        return to_mpfr(context.quad(integrand, [0, 0.01, 0.1, 1])) if rho else to_mpfr(0)


def _virial_series(
    B: Iterable[Any] | Mapping[int, Any], leading: list[int], scale: Expr, name: str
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
    series: Series, form: str, order: int | None, values: dict[str, Any], unknowns: list[str], **options: Any
) -> Any:
    given = {name: value for name, value in values.items() if value is not None and str(value) != name}
    symbolic = len(given) + len(unknowns) < len(values) or any(
        exact_value(v, n)[0].free_symbols for n, v in given.items()
    )
    if symbolic or series.symbols:
        return Approximant(series, form, order, values=given, unknowns=unknowns)
    kT = options.pop("kT")
    return resum(series, form, order, values=given, **options)._with(Isotherm, kT=kT)


def soft_sphere(
    B: Iterable[Any] | Mapping[int, Any], h: Any, N: int | None = None, *, digits: int = 15
) -> Any:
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
    return _result(series, SOFT_SPHERE_FORM, N and N - 1, {"h": h}, [], digits=digits, kT=None)


def critical_isotherm(
    B: Iterable[Any] | Mapping[int, Any],
    kT: Any,
    delta: Any,
    N: int | None = None,
    *,
    Pc: Any = None,
    rho_c: Any = None,
    digits: int = 15,
) -> Any:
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
    return _result(
        series,
        CRITICAL_FORM,
        N,
        values,
        unknowns,
        digits=digits,
        kT=temperature,
        where=[f"{n} > 0" for n in unknowns],
    )
