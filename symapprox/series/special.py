"""The functions that gmpy2 lacks, from mpmath, at gmpy2's current precision."""

import threading
from collections.abc import Callable
from functools import partial

import gmpy2
import mpmath
from gmpy2 import mpfr

from ..numerics import Number, is_finite, to_mpf, to_mpfr

_threads = threading.local()  # each has a context of its own, since mpmath's global one is the user's


def _from_mpmath(name: str, *arguments: Number, **options: int) -> Number:
    if not hasattr(_threads, "context"):
        _threads.context = mpmath.MPContext()
    context = _threads.context
    context.prec = gmpy2.get_context().precision + 8
    try:
        value = getattr(context, name)(*(context.make_mpf(to_mpf(a)._mpf_) for a in arguments), **options)
    except context.NoConvergence:
        raise OverflowError(f"{name} cannot be computed here") from None
    if value.imag:
        raise ValueError(f"{name} is not real here")
    if not is_finite(number := to_mpfr(value.real)):
        raise ZeroDivisionError(f"{name} is infinite here")
    return number


SPECIAL: dict[str, Callable[..., Number]] = {
    "Abs": abs,
    "sign": lambda value: mpfr(gmpy2.sign(value)),
    "airyaiprime": partial(_from_mpmath, "airyai", derivative=1),
    "LambertW": partial(_from_mpmath, "lambertw"),
    **{name: partial(_from_mpmath, name) for name in ("airyai", "besselj", "bessely", "besseli", "besselk")},
}
