"""Results to JSON data and back, with nothing lost.

A frozen class is an object with its name under "type" and its fields beside that. Anything else that
JSON lacks is a list that starts with a tag. Real numbers are decimal strings that round to the same bits.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeAlias

import gmpy2
import mpmath
import sympy
from gmpy2 import mpfr, mpz
from mpmath import mpc

from ... import limits
from ...analysis.summand import Summand
from ...analysis.summed_curve import BorelIntegral, SummedCurve
from ...approximants.approximant import Approximant, Eliminant, Equations
from ...approximants.branches import Root, Target
from ...approximants.checks import Check
from ...approximants.closed_form import ClosedForm, Figures
from ...approximants.curve import Curve
from ...approximants.exact_form import ExactForm
from ...approximants.forms import PadeForm, SumForm
from ...approximants.mapped import MappedForm
from ...approximants.quotient import CompactForm
from ...approximants.several_sums import SeveralSums
from ...approximants.two_point import TwoPointForm
from ...domains.onward import Onward
from ...domains.stretch import Stretch
from ...ends.sums import Strand
from ...errors import InputError
from ...far_field.decays import Decay
from ...far_field.far_field import FarField, Sighting
from ...frozen import Table, assembled
from ...inputs.expansion import Expansion
from ...inputs.problem import Problem
from ...inputs.series import Presets, Series, SystemSeries
from ...model.specification import Relation, Wording
from ...numerical.pieces import LocalPiece, MirroredPiece, Piece
from ...numerical.reference import Reference, Trace
from ...numerical.tails import Tail
from ...numerics import precision, to_mpf, to_mpfr
from ...recurrences.formulas import Formulas
from ...recurrences.laws import Laws
from ...recurrences.of_equations import Pattern
from ...recurrences.sequences import Formula
from ...results.isotherm import Isotherm
from ...results.pade import Pade
from ...results.pending import PendingFit, PendingTable
from ...results.records import Candidate, Constant, Constants, Convergence, Prediction
from ...results.request import ResumRequest, SolveRequest
from ...results.resummed import Resummed
from ...results.solution import Function, Solution
from ...results.sweep import Fold, Sweep
from ...series.singularity import Singularity, SingularPlace
from .expressions import as_tree, from_tree

Json: TypeAlias = None | bool | int | str | Sequence["Json"] | Mapping[str, "Json"]

# The names of these classes and of their fields are the format.
_CLASSES = (
    *(Problem, Wording, Relation, Series, Presets, FarField, Approximant, Eliminant, SumForm, PadeForm),
    *(Formulas, Formula, Pattern, Singularity, Solution, Pade, Isotherm, Function, Sweep),
    *(Constant, Candidate, Prediction, Check, SolveRequest, ResumRequest, PendingFit, PendingTable),
    *(Curve, ClosedForm, Reference, Trace, Piece, Tail, Root, Target),
    *(Expansion, Sighting, LocalPiece, Strand),
    *(Figures, CompactForm, ExactForm, SeveralSums, TwoPointForm),
    *(Stretch, Onward, MirroredPiece, Fold),
    *(SingularPlace, Resummed, SummedCurve, Summand, BorelIntegral, MappedForm, Laws),
)
RECORDS: dict[str, type] = {kind.__name__: kind for kind in _CLASSES}
_SEQUENCES: dict[str, type] = {kind.__name__: kind for kind in (tuple, list, Convergence, Equations)}
_MAPPINGS: dict[str, type] = {kind.__name__: kind for kind in (Table, Constants, SystemSeries)}
# Their __init__ takes a user's input, not their fields.
_READ_INPUT = (
    Problem,
    Series,
    FarField,
    Approximant,
)
_SAFE_INTEGER = 2**53  # past which other readers of JSON would round


def encode(value: object, complete: bool) -> Json:
    """With `complete`, work that a solution has put off is done. Otherwise only what is done is kept."""

    def each(items: Iterable[object]) -> list[Json]:
        return [encode(item, complete) for item in items]

    name = type(value).__name__
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | mpz):
        return int(value) if abs(value) < _SAFE_INTEGER else ["int", str(mpz(value))]
    if isinstance(value, float):
        return ["float", repr(float(value))]
    if isinstance(value, mpfr):
        return ["mpfr", _digits(value), value.precision]
    if isinstance(value, gmpy2.mpc):
        return ["complex", *each([value.real, value.imag])]
    if isinstance(value, sympy.Basic):
        return ["expr", as_tree(value)]
    if hasattr(value, "_mpf_"):
        with precision(value._mpf_[3]):
            return ["mpf", encode(to_mpfr(value), complete)]
    if isinstance(value, mpc):
        return ["mpc", *each([value.real, value.imag])]
    if isinstance(value, Solution):
        done = vars(value)  # which holds the cached properties
        value = (
            value.completed()
            if complete
            else replace(value, fit=done.get("curve", value.fit), table=done.get("convergence", value.table))
        )
    if RECORDS.get(name) is type(value) and is_dataclass(value):
        return {"type": name, **{f.name: encode(getattr(value, f.name), complete) for f in fields(value)}}
    if isinstance(value, Decay):
        return ["Mode", *each(value)]
    if isinstance(value, Mapping):
        return [name if name in _MAPPINGS else "Table", *map(each, value.items())]
    if isinstance(value, tuple | list) and name in _SEQUENCES:
        return [name, *each(value)]
    raise InputError(f"a {name} cannot be stored")


def _digits(number: mpfr) -> str:
    if not gmpy2.is_regular(number):
        return repr(float(number))
    digits, exponent, _ = gmpy2.digits(number, 10)
    sign, digits = "-" * (number < 0), digits.lstrip("-")
    return f"{sign}{digits[0]}.{digits[1:].rstrip('0') or 0}e{exponent - 1}"


def built(kind: type, values: Mapping[str, object]) -> object:
    """One of RECORDS from its fields."""
    if values.keys() != {f.name for f in fields(kind)}:
        raise ValueError(f"a {kind.__name__} has other fields")
    return assembled(kind, **values) if kind in _READ_INPUT else kind(**values)


def decode(data: Any) -> Any:
    """Data that `encode` did not write raise one of Python's own errors."""
    if isinstance(data, dict):
        return built(
            RECORDS[data["type"]], {key: decode(value) for key, value in data.items() if key != "type"}
        )
    if not isinstance(data, list):
        return data
    tag, *parts = data
    if tag == "int":
        return int(mpz(parts[0], 10))
    if tag == "float":
        return float(parts[0])
    if tag == "mpfr":
        with precision(64):
            return mpfr(parts[0], limits.whole_number("a precision", parts[1], 2, limits.SAVED_BYTES))
    if tag == "expr":
        return from_tree(parts[0], {})
    if tag in _MAPPINGS:
        return _MAPPINGS[tag]((decode(key), decode(value)) for key, value in parts)
    items = list(map(decode, parts))
    if tag == "mpf":
        return to_mpf(*items)
    if tag == "complex":
        return gmpy2.mpc(*items, precision=max(part.precision for part in items))
    if tag == "mpc":
        return mpmath.mp.make_mpc(tuple(part._mpf_ for part in items))
    return Decay(*items) if tag == "Mode" else _SEQUENCES[tag](items)
