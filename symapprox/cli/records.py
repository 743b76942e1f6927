"""Results as JSON data: every real number a decimal string, every exact one as SymPy prints it."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from mpmath import mpc, mpf

from ..errors import InputError
from ..estimates import SPARE_DIGITS
from ..model.symbols import as_text
from ..numerics import decimal, error_text
from ..results.pade import Pade
from ..results.records import Constant
from ..results.solution import Solution
from ..series.series import Series
from ..series.singularity import Singularity
from ..tasks.derivation import Derivation
from .inputs import number

Record = dict[str, Any]
Item = TypeVar("Item")
SCHEMA = 1


def each(value: Item | Mapping[str, Item] | None, convert: Callable[[Item], object]) -> Any:
    """Convert a value, or each one of a system's."""
    if isinstance(value, Mapping):
        return {name: each(item, convert) for name, item in value.items()}
    return None if value is None else convert(value)


def series_record(series: Series | Mapping[str, Series]) -> Record:
    first = series if isinstance(series, Series) else next(iter(series.values()))
    coefficients = each(series, lambda one: [as_text(c) for c in one.coefficients])
    point = {"point": as_text(first.point)} if first.point != 0 else {}
    return {"schema": SCHEMA, "variable": first.variable.name, "coefficients": coefficients, **point}


def constant_record(constant: Constant) -> Record:
    record = {
        "value": decimal(constant.value, constant.digits + SPARE_DIGITS),
        "error": each(constant.error, error_text),
        "source": constant.source,
    }
    return (
        record
        if constant.uncertainty is None
        else {**record, "uncertainty": error_text(constant.uncertainty)}
    )


def values_at(
    solution: Solution, points: list[str], warnings: list[str]
) -> list[tuple[str, dict[str, Constant]]]:
    found: list[tuple[str, dict[str, Constant]]] = []
    for text in points if solution.status != "failed" else ():
        try:
            found.append(
                (
                    text,
                    {name: solution[name].as_constant(number(text, "--at")) for name in solution.functions},
                )
            )
        except InputError as error:
            warnings.append(str(error))
            found.append((text, {}))
    return found


def _value_record(solution: Solution, at: str, values: dict[str, Constant]) -> Record:
    records = {name: constant_record(value) for name, value in values.items()}
    keys = ["value", "error", *(["uncertainty"] if any("uncertainty" in r for r in records.values()) else [])]
    columns = {key: {name: record.get(key) for name, record in records.items()} for key in keys}
    if len(solution.functions) == 1 or not values:
        return {"at": at, **{key: next(iter(column.values()), None) for key, column in columns.items()}}
    return {"at": at, **columns}


def complex_record(z: mpf | mpc, digits: int) -> Record:
    return {
        "real": decimal(z.real, digits),
        "imag": decimal(z.imag, digits),
        "modulus": decimal(abs(complex(z)), digits),
    }


def nearest_poles(solution: Solution) -> list[mpf | mpc]:
    """The few nearest ones, over all functions. Very long sums are not worth factoring unasked."""
    if not solution.curve.closed or (solution.order or 0) * solution.digits > 20_000:
        return []
    poles = solution.poles()
    start = complex(next(iter(solution.curve.closed.values())).point)
    found = [z for group in (poles.values() if isinstance(poles, Mapping) else [poles]) for z in group]
    return sorted(found, key=lambda z: abs(complex(z) - start))[:6]


def measured_errors(solution: Solution, up_to: str | None) -> Record | None:
    if not solution.curve.closed or solution.curve.reference is None:
        return None
    errors = {key: solution.max_error(derivative, up_to) for key, derivative in (("E", 0), ("E2", 2))}
    return None if errors["E"] is None else {**each(errors, error_text), "up_to": up_to}


def solution_record(solution: Solution, points: list[str], up_to: str | None = None) -> Record:
    warnings = list(solution.warnings)
    record = {
        "schema": SCHEMA,
        "status": solution.status,
        "order": solution.order,
        "form": solution.form,
        "expression": each(solution.expr, as_text),
        "constants": {name: constant_record(constant) for name, constant in solution.constants.items()},
        "values": [
            _value_record(solution, at, values) for at, values in values_at(solution, points, warnings)
        ],
        "convergence": [
            {
                "order": row.order,
                "constants": {name: decimal(v, row.digits) for name, v in row.constants.items()},
            }
            for row in solution.convergence
        ],
        "warnings": warnings,
        "message": solution.message,
        "form_reason": solution.form_reason,
        "closed_form_error": measured_errors(solution, up_to),
        "poles": [complex_record(z, 15) for z in nearest_poles(solution)],
        "others": [{name: constant_record(c) for name, c in other.items()} for other in solution.others],
        "candidates": [
            {
                "order": c.order,
                "constants": each(c.constants, lambda v: decimal(v, 12)),
                "taken": c.taken,
                "reason": c.reason,
            }
            for c in solution.candidates
        ],
    }
    if isinstance(solution, Pade):
        record |= {"numerator": as_text(solution.numerator), "denominator": as_text(solution.denominator)}
    return record


def derivation_record(derivation: Derivation) -> Record:
    approximant, far, eliminant = derivation.approximant, derivation.far_field, derivation.eliminant
    series = {one.name: one for one in derivation.series} if derivation.series[1:] else derivation.series[0]
    forms = {name: str(form) for name, form in approximant.matcher.forms.items()}
    return {
        "schema": SCHEMA,
        "variable": derivation.series[0].variable.name,
        "order": approximant.order,
        "form": forms if len(forms) > 1 else forms[approximant.function],
        "unknowns": [symbol.name for symbol in approximant.unknowns],
        "series": series_record(series)["coefficients"],
        "formulas": [
            {
                "left": as_text(f.left),
                "right": as_text(f.right),
                "index": f.index.name,
                "start": f.start,
                "initial": {as_text(term): as_text(value) for term, value in f.starting_values},
                "meaning": f.meaning,
            }
            for f in derivation.formulas
        ],  # fmt: skip
        "patterns": [
            {
                "function": p.function,
                "stride": p.stride,
                "first": p.first,
                "integers": [str(k) for k in p.integers],
            }
            for p in derivation.formulas.patterns
        ],
        "far_field": far and {"kind": far.kind, "expression": each(far.expr, as_text), "reason": far.reason},
        "coefficients": each(approximant.coefficients, lambda found: [as_text(c) for c in found]),
        "equations": [as_text(equation.lhs) for equation in derivation.equations],
        "eliminant": eliminant and {"unknown": eliminant.unknown.name, "polynomial": as_text(eliminant.expr)},
        "exact": {
            symbol.name: {"minimal_polynomial": as_text(polynomial), "value": each(value, as_text)}
            for symbol, (polynomial, value) in derivation.exact_constants.items()
        },
        "warnings": [*derivation.formulas.notes, *derivation.notes],
    }


def singularity_record(found: Singularity) -> Record:
    return {
        "schema": SCHEMA,
        "radius": decimal(found.radius, 17),
        "error": each(found.error, lambda error: error_text(error + found.radius * 1e-16)),
        "location": complex_record(found.location, found.digits),
        "exponent": each(found.exponent, lambda value: decimal(value, 3)),
        "stride": found.stride,
        "method": found.method,
    }
