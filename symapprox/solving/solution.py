"""The result of `solve`, `resum` and `pade`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import gmpy2
import numpy as np
from sympy import Expr

from .. import limits
from ..approximants.closed_form import ClosedForm
from ..approximants.far_field import FarField
from ..approximants.matching import Matcher
from ..errors import InputError, NoSolutionError
from ..language.parser import exact_value
from ..language.symbols import as_text, listing
from ..numerics import Number, bits_for, precision, to_mpf, to_mpfr
from ..results import Immutable, Shown, Table
from ..series.problem import Problem
from ..series.rings import REALS, UNDEFINED
from ..series.series import Series
from ..series.singularity import to_mpc
from .arrays import evaluate_array
from .checks import Check, consistency_checks
from .curve import Curve
from .records import SPARE_DIGITS, Candidate, Constants, Convergence
from .screening import residuals


class Solution(Shown, Immutable):
    """Constants with their errors, and the closed form that goes with them.

    `status` is "converged" (the constants have the digits asked for), "limited" (they have fewer,
    and each `error` says how many) or "failed" (there are none, and `message` says what to try).

    Call it to evaluate the closed form: a float gives a float, an array an array, and an exact
    number, a string or an mpmath number gives an mpmath number. For a system, values and
    expressions come in mappings by function name, and `solution["F"]` is one function.
    """

    status: str
    message: str
    digits: int
    constants: Constants
    candidates: tuple[Candidate, ...]
    others: tuple[Constants, ...]  # further solutions that were found
    far_field: FarField | None
    series: Series | None
    _warnings: tuple[str, ...]
    _make_table: Convergence | Callable[[], Convergence]
    _matcher: Matcher | None  # of the branch in `convergence`
    _rerun: Callable[..., "Solution"] | None
    _make_curve: Curve | Callable[[], Curve] | None  # the closed form is fitted when it is first needed

    def __init__(self, status: str, digits: int, **fields: Any) -> None:
        self._store(
            status=status, digits=digits, message="", constants=Constants(), _make_table=Convergence()
        )
        self._store(candidates=(), others=(), far_field=None, series=None, _warnings=(), _make_curve=None)
        self._store(**{"_matcher": None, "_rerun": None} | fields)

    def _with(self, kind: type | None = None, **changes: Any) -> Any:
        copy: Any = object.__new__(kind or type(self))
        copy._store(**self.__dict__ | changes)
        return copy

    @cached_property
    def _curve(self) -> Curve:
        return self._make_curve() if callable(self._make_curve) else self._make_curve or Curve()

    @cached_property
    def convergence(self) -> Convergence:
        """The chosen branch's own roots, order by order."""
        return self._make_table() if callable(self._make_table) else self._make_table

    def _closed(self) -> dict[str, ClosedForm]:
        if not self._curve.closed:
            raise NoSolutionError(f"there is no closed form: {self.message or self._curve.reason}")
        return self._curve.closed

    @property
    def problem(self) -> Problem | None:
        return self.far_field.problem if self.far_field else None

    @property
    def functions(self) -> tuple[str, ...]:
        return self.problem.functions if self.problem else (self.series.name,) if self.series else ()

    @property
    def variable(self) -> Any:
        source = self.problem or self.series
        return source.variable if source else None

    def _each(self, compute: Callable[[str], Any]) -> Any:
        found = {name: compute(name) for name in self.functions}
        return Table(found) if len(found) > 1 else found[self.functions[0]]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._warnings, *self._curve.warnings)

    @property
    def order(self) -> int | None:
        return next((closed.order for closed in self._curve.closed.values()), None)

    @property
    def form(self) -> str | None:
        """The form as text; for a system, one for each function."""
        closed = self._curve.closed
        return (
            "; ".join(f"{f} = {c.form}" if len(closed) > 1 else str(c.form) for f, c in closed.items())
            or None
        )

    @property
    def form_reason(self) -> str:
        """Why this form was kept."""
        return self._curve.reason

    @cached_property
    def expr(self) -> Any:
        """The closed form as a SymPy expression; None if there is none."""
        closed, digits = self._curve.closed, self.digits + SPARE_DIGITS
        return self._each(lambda name: closed[name].expression(digits, self._curve.exact)) if closed else None

    @property
    def coefficients(self) -> Any:
        """The numbers A_0, A_1, ..., up to the last nonzero one."""
        return self._each(lambda name: tuple(map(to_mpf, self._closed()[name].coefficients)))

    def at_order(self, order: int) -> "Solution":
        """The same problem or series, solved again with the own roots of another order."""
        if self._rerun is None:
            raise NoSolutionError("this result does not come from a run over orders")
        return self._rerun(order=order)

    def __getitem__(self, function: str) -> "Function":
        if function not in self.functions:
            raise InputError(f"the functions are {listing(self.functions)}; got {function!r}")
        return Function(self, function, 0)

    __iter__ = None  # indexing is by name only

    def __call__(self, x: Any) -> Any:
        return self.derivative(0)(x)

    def derivative(self, order: int = 1) -> "Function":
        """A derivative, to be called like the solution itself."""
        return Function(self, None, limits.whole_number("the order of a derivative", order, 0, 100))

    def error_at(self, x: Any) -> Any:
        """How far the value at `x` may be from the true one; None if that is not known."""
        return self.derivative(0).error_at(x)

    def uncertainty_at(self, x: Any) -> Any:
        """What the uncertainty of the data adds to the value at `x`; None if the data state none."""
        return self.derivative(0).uncertainty_at(x)

    def numerical(self, x: Any, derivative: int = 0) -> Any:
        """The independent, marched solution at `x`."""
        reference = self._reference()
        return self._each(lambda name: self._pointwise(lambda at: reference.value(name, at, derivative), x))

    def _reference(self) -> Any:
        if self._curve.reference is None:
            raise NoSolutionError("there is no marched solution to compare with")
        return self._curve.reference

    def max_error(self, derivative: int = 0, up_to: Any = None) -> Any:
        """The closed form's largest measured error, on the half line or from its start `up_to` a point.

        These are E and, with `derivative=2`, E2 of Barlow et al. For a system it is the largest of all.
        """
        reference, curve = self._reference(), cast(Any, self._curve)
        with precision(reference.bits):
            end = None if up_to is None else float(self._number(up_to))
            if end is not None and end <= reference.start:
                raise InputError(f"up_to must lie past the expansion point; got {up_to}")
            points = [max(to_mpfr(x), reference.start) for x in reference.grid(end)]
            largest = []
            for name in self._closed():
                errors = [curve.error(name, x, derivative, margin=1) for x in points]
                peak = errors.index(max(errors))  # look more closely between its neighbours
                low, high = points[max(0, peak - 1)], points[min(peak + 1, len(points) - 1)]
                closer = (
                    curve.error(name, low + (high - low) * k / 16, derivative, margin=1) for k in range(1, 16)
                )
                largest.append(max(errors[peak], *closer))
        return to_mpf(max(largest))

    def poles(self) -> Any:
        """The closed form's poles and branch points in the complex plane, the nearest first."""

        def find(name: str) -> tuple[Any, ...]:
            closed = self._closed()[name]
            found = closed.singularities(bits=closed.bits + 16)
            with precision(closed.bits):
                return tuple(to_mpc(+s.location) for s in found)

        return self._each(find)

    def residual(self, x: Any) -> Any:
        """What the closed form leaves of the equation at `x`; for a system, one value for each equation."""
        far, closed = self.far_field, self._closed()
        if far is None:
            raise NoSolutionError("a series with no equation has no residual")

        def of(i: int, at: Number) -> Number:
            first = next(iter(closed.values()))
            with precision(2 * first.working):  # a singular point is approached, not stood on
                nudge = first.scale * gmpy2.mpfr(2) ** (-first.working // 2) * (at == first.point)
                return residuals(far, closed, at + nudge)[i][0]

        found = tuple(self._pointwise(lambda at, i=i: of(i, at), x) for i in range(len(closed)))  # type: ignore[misc]
        return found if len(found) > 1 else found[0]

    def checks(self) -> tuple[Check, ...]:
        """The consistency checks of the method's last step."""
        self._closed()
        return consistency_checks(self._curve, self.far_field, self.digits)

    def _number(self, x: Any) -> Number:
        if isinstance(x, str | Expr):
            x = exact_value(x, "a point")[0]
            if x.free_symbols:
                raise InputError(f"a point must be a number; got {x}")
            return REALS.evaluate(x, {})
        if not gmpy2.is_finite(number := to_mpfr(x)):
            raise InputError(f"a point must be finite; got {x}. The limit at infinity is among the constants")
        return number

    def _pointwise(self, compute: Callable[[Number], Any], x: Any, at_once: Any = None) -> Any:
        """Apply `compute` to a number, or to each of an array, and answer in kind."""
        if not self._curve.closed and not self._curve.reference:
            raise NoSolutionError(f"there is nothing to evaluate: {self.message}")
        if isinstance(x, np.ndarray | list | tuple | range) or (hasattr(x, "__array__") and np.ndim(x)):
            array = np.asarray(x)
            if array.dtype.kind not in "fiu":
                found = [self._pointwise(compute, item) for item in array.ravel().tolist()]
                return np.array(found, dtype=object).reshape(array.shape)
            flat = array.astype(float, copy=False).ravel()
            if at_once and len(flat) and math.isfinite(flat.sum()):
                try:
                    return at_once(flat).reshape(array.shape)
                except UNDEFINED:
                    pass  # the loop below says at which point
            found = [
                math.nan if math.isnan(item) else self._pointwise(compute, item) for item in flat.tolist()
            ]
            return np.array(found, dtype=float).reshape(array.shape)
        with precision(bits_for(self.digits) + 200):
            try:
                value = compute(self._number(x))
            except UNDEFINED:
                place = f"{self.variable} = {x}"
                raise InputError(
                    f"there is no real value at {place}: it is a pole or lies past a branch point"
                ) from None
        if value is None:
            return None
        return float(value) if isinstance(x, float | np.floating) else to_mpf(value)

    def __repr__(self) -> str:
        if self.status == "failed":
            return f"failed: {self.message}"
        return "\n".join(
            [self.status, *(f"  {name} = {constant}" for name, constant in self.constants.items())]
        )


@dataclass(frozen=True)
class Function(Shown):
    """One function of a solution, or a derivative. With no `name`, all the functions at once."""

    solution: Solution
    name: str | None
    order: int

    def _each(self, compute: Callable[[str], Any]) -> Any:
        if self.solution.status == "failed":
            raise NoSolutionError(f"there is nothing to evaluate: {self.solution.message}")
        return compute(self.name) if self.name else self.solution._each(compute)

    def __call__(self, x: Any) -> Any:
        curve, k = self.solution._curve, self.order

        def of(name: str) -> Any:
            at_once = (lambda flat: evaluate_array(curve.closed[name], flat, k)) if curve.closed else None
            return self.solution._pointwise(lambda at: curve.value(name, at, k), x, at_once)

        return self._each(of)

    def error_at(self, x: Any) -> Any:
        return self._apply(self.solution._curve.error, x)

    def uncertainty_at(self, x: Any) -> Any:
        return self._apply(self.solution._curve.uncertainty, x)

    def _apply(self, measure: Any, x: Any) -> Any:
        return self._each(lambda name: self.solution._pointwise(lambda at: measure(name, at, self.order), x))

    def derivative(self, order: int = 1) -> "Function":
        return Function(self.solution, self.name, self.solution.derivative(self.order + order).order)

    @property
    def expr(self) -> Any:
        whole = self.solution.expr
        if whole is None:
            return None
        return self._each(
            lambda f: (whole[f] if isinstance(whole, Mapping) else whole).diff(
                self.solution.variable, self.order
            )
        )

    def __repr__(self) -> str:
        names = [self.name] if self.name else self.solution.functions
        return listing(name + "'" * self.order + f"({as_text(self.solution.variable)})" for name in names)
