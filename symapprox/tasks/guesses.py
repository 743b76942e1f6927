"""A user's guess: reading it, and how far a solution is from it."""

from collections.abc import Callable, Mapping, Sequence

from sympy import Expr, Symbol

from ..errors import InputError
from ..inputs.problem import Problem
from ..language.parser import exact_value
from ..language.specification import GivenValues
from ..language.tokens import canonical
from ..model.symbols import listing, value_at
from ..numerics import Number, distance, precision
from ..series.rings import REALS, Values

NEAR_A_GUESS = 0.15  # relative; a solution further off may not be the one that it points to
_FAR_FROM_A_GUESS = 0.5
_SMALL_GUESS = 0.05  # in natural units; a smaller one only says that a value is near zero


def exact_guess(guess: GivenValues | None) -> dict[str, Expr]:
    if guess is not None and not isinstance(guess, Mapping):
        raise InputError(f"guess must be a mapping from names to numbers; got {guess!r}")
    return {str(name): exact_value(v, f"the guess for {name}")[0] for name, v in (guess or {}).items()}


def read_guess(
    guess: Mapping[str, Expr], problem: Problem, constants: Sequence[Symbol]
) -> dict[Symbol, Number]:
    """It may also name the other `constants` that are to be found."""
    aliases = {s.name: s for s in [*problem.unknowns, *constants]}
    aliases |= {s.name: v for s, v in problem.recurrence.known.items() if v in problem.unknowns}
    aliases |= {
        value_at(f, k, problem.point).name: s
        for s, (f, k, _) in problem.spec.points.items()
        if s in problem.unknowns
    }
    found = {}
    for name, value in guess.items():
        symbol = aliases.get(canonical(name).replace("′", "'").replace("″", "''"))
        if symbol is None or value.free_symbols:
            wanted = (
                f"one of {listing(problem.unknowns)}" if problem.unknowns else "an unknown, and there is none"
            )
            raise InputError(f"a guess gives a number for {wanted}; got {name} = {value}")
        with precision(64):
            found[symbol] = REALS.evaluate(value, {})
    return found


def distance_from(guess: Values, found: Values, unit: Callable[[Symbol], Number]) -> Number:
    reached, guessed = ([values[s] / unit(s) for s in guess if s in found] for values in (found, guess))
    return distance(reached, guessed, floor=_SMALL_GUESS)


def notes_on(gap: Number) -> list[str]:
    is_far = gap > _FAR_FROM_A_GUESS
    return ["this solution is far from the guess, and the search may have missed a nearer one"] * is_far


def no_such_branch(branch: int, count: int) -> InputError:
    return InputError(f"branch {branch} was asked for, but only branches 0 to {count - 1} were found")
