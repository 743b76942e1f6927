"""Which of a problem's eigenvalues is meant."""

from collections.abc import Iterator
from itertools import islice

from ..domains.domain import Domain
from ..domains.spectrum import Spectrum
from ..domains.truncation import Solved
from ..numerical.constraints import first_broken
from ..series.rings import Values
from .wishes import no_such_branch

_OTHERS = 4  # that `search_all` lists beyond the one that is asked for
_MOST_PASSED = 100  # on the way to a guess, or to the range that a constraint allows


def eigenstates(domain: Domain, guess: Values, branch: int, search_all: bool) -> list[Solved] | None:
    """Roughly: the one that is meant, and then any others to list. None if this is no eigenvalue problem."""
    if (eigenvalue := domain.eigenvalue) is None:
        return None
    name, constraints = eigenvalue[0], domain.problem.spec.constraints
    states: Iterator[Solved] = islice(Spectrum(domain, *eigenvalue), _MOST_PASSED + 1)
    allowed = (state for state in states if not first_broken(constraints, state.profile.values))
    if name in guess and not branch:
        found: list[Solved] = []
        for state in allowed:
            if found and abs(state.profile.values[name] - guess[name]) > abs(
                found[0].profile.values[name] - guess[name]
            ):
                break
            found = [state]
        return found
    found = list(islice(allowed, branch + 1 + _OTHERS * search_all))
    if found and branch >= len(found):
        raise no_such_branch(branch, len(found))
    return [*found[branch : branch + 1], *(found[:branch] + found[branch + 1 :] if search_all else ())]
