"""What all results share: they are frozen, they can be stored, and they show as mathematics.

Showing and storing are the work of `export/`, which knows every kind of result. They are reached
through the package's root when they are called, so that no import points upward.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar, cast

import symapprox

from .errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")


class Result:
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result as versioned JSON, for `symapprox.load`."""
        symapprox._storage().save(self, path)

    def __reduce__(self) -> tuple[Callable[[str], object], tuple[str]]:
        """A pickle holds the same versioned JSON, so it depends on no class or module of this release."""
        return symapprox._restore, (symapprox._storage().dumps(self),)

    def __setstate__(self, _: object) -> None:
        raise InputError("this pickle was written by symapprox 0.1.0; open it with symapprox.load_pickle")

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {symapprox.latex(self, mathjax=True)}$"


def assembled(kind: type[Value], **fields: object) -> Value:
    """A frozen result made from its fields, for a class whose `__init__` reads a user's input instead."""
    result = object.__new__(kind)
    vars(result).update(fields)
    return result


class UnknownName(InputError, KeyError):
    __str__ = InputError.__str__


class OutOfRange(InputError, IndexError):
    pass


class Table(Mapping[Key, Value]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, entries: Mapping[Key, Value] | Iterable[tuple[Key, Value]] = ()) -> None:
        self._entries: dict[Key, Value] = dict(entries)

    def __getitem__(self, key: Key) -> Value:
        if key in self._entries:
            return self._entries[key]
        if key in self:
            return self._entries[cast(Key, str(key))]
        raise UnknownName(f"there is no {key}; there are: {', '.join(map(str, self)) or 'none'}")

    def __contains__(self, key: object) -> bool:
        """A SymPy symbol finds the entry of its name."""
        return key in self._entries or getattr(key, "name", key) in self._entries

    def __iter__(self) -> Iterator[Key]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
