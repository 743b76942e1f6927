"""The user's inequalities."""

from collections.abc import Iterable, Sequence

from sympy import Symbol

from ..errors import InputError
from ..language.statements import Relation
from ..language.symbols import by_name, listing
from ..numerics import Number
from ..series.rings import REALS, UNDEFINED, Values


def holds(sign: str, gap: Number, slack: Number = 0) -> bool:
    """Whether left `sign` right holds, where gap = left - right and `slack` is forgiven."""
    if sign == "!=":
        return bool(abs(gap) > 1e-6)
    margin = (gap if sign[0] == ">" else -gap) + slack
    return bool(margin >= 0 if sign[-1] == "=" else margin > 0)


def first_broken(constraints: Sequence[Relation], values: Values) -> Relation | None:
    """The first constraint that these constants break. Those on other quantities are passed over."""
    for relation in constraints:
        gap = relation.left - relation.right
        try:
            if gap.free_symbols <= values.keys() and not holds(relation.sign, REALS.evaluate(gap, values)):
                return relation
        except UNDEFINED:
            return relation
    return None


def check_names(
    constraints: Sequence[Relation], allowed: Iterable[Symbol], unknowns: Sequence[Symbol]
) -> None:
    for relation in constraints:
        if strays := by_name((relation.left - relation.right).free_symbols - set(allowed)):
            raise InputError(
                f"the constraint {relation} names {listing(strays)}, which is not an unknown; "
                f"the unknowns are: {listing(unknowns) or 'none'}"
            )
