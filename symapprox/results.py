"""What all results share: they are immutable, they pickle, and they show as mathematics."""

from collections.abc import Iterator, Mapping
from dataclasses import FrozenInstanceError
from typing import Any, TypeVar

import symapprox

from .errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")


class Shown:
    """Gives a result its display in Jupyter, through the package's public `latex`."""

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {symapprox.latex(self, mathjax=True)}$"


class Immutable:
    """For results that compute their fields in `__init__`, which sets them with `_store`."""

    def _store(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to {name!r}: results are immutable")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"cannot delete {name!r}: results are immutable")


class UnknownName(InputError, KeyError):
    __str__ = InputError.__str__


class OutOfRange(InputError, IndexError):
    pass


class Table(Mapping[Key, Value]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, entries: Any = ()) -> None:
        self._entries: dict[Key, Value] = dict(entries)

    def __getitem__(self, key: Key) -> Value:
        name: Any = getattr(key, "name", key)  # a SymPy symbol finds the entry of its name
        for candidate in (key, name):
            if candidate in self._entries:
                return self._entries[candidate]
        raise UnknownName(f"there is no {key}; there are: {', '.join(map(str, self)) or 'none'}")

    def __iter__(self) -> Iterator[Key]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
