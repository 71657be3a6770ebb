"""Results to and from JSON values, guided by their dataclasses' annotations. Arrays are kept apart.

A file never names a class: what is built depends only on the type that the reader asks for.
"""

import hashlib
import math
import types
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.plain_values import from_plain, to_plain
from dempo_engine.study.settings import Study


class RecordWriter:
    """Gathers the arrays that it meets in `arrays`, equal ones only once."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        # Holding the array keeps its id from being used again.
        self._named: dict[int, tuple[str, np.ndarray]] = {}

    def record(self, value: Any, *, without: str = "") -> Any:
        if isinstance(value, Study):
            # Defaults are spelt out, so that a later release's defaults cannot change the study.
            return to_plain(value, defaults=True)
        if is_dataclass(value):
            names = (item.name for item in fields(value) if item.name != without)
            return {name: self.record(getattr(value, name)) for name in names}
        if isinstance(value, np.ndarray):
            return {"array": self._name(value)}
        if isinstance(value, np.generic):
            return self.record(value.item())
        if isinstance(value, Mapping):
            return {key: self.record(own) for key, own in value.items()}
        if isinstance(value, tuple | list):
            return [self.record(own) for own in value]
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        return value.isoformat() if isinstance(value, date) else value

    def _name(self, array: np.ndarray) -> str:
        if id(array) not in self._named:
            digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            self._named[id(array)] = (f"arrays/{digest.hexdigest()[:20]}.npy", array)
        name = self._named[id(array)][0]
        self.arrays.setdefault(name, array)
        return name


class RecordReader:
    """Raises `TypeError`, `ValueError` or `KeyError` where a record is not of the kind asked for."""

    def __init__(self, read_array: Callable[[str], np.ndarray]) -> None:
        self._read_array = cache(read_array)

    def build(self, kind: Any, plain: Any, **known: Any) -> Any:
        """`known` gives fields of a dataclass that are not in its record."""
        origin, arguments = get_origin(kind), get_args(kind)
        if origin in (Union, types.UnionType):
            return self._first_that_fits(arguments, plain)
        if kind is Study:
            # A value that an earlier release let through is kept, to be refused when it is used.
            with suppress(InputError):
                return from_plain(Study, plain)
        if isinstance(kind, type) and is_dataclass(kind):
            for key, own in _as(dict, plain).items():
                name, hint = _fields(kind)[key]
                value = self.build(hint, own)
                # A mandate's rules are stored a kind at a time.
                known[name] = known[name] + value if name in known else value
            return kind(**known)
        if origin is np.ndarray or kind is np.ndarray:
            return self._array(arguments, _as(dict, plain)["array"])
        if origin is tuple:
            kinds = arguments[:1] * len(_as(list, plain)) if arguments[-1] is ... else arguments
            return tuple(self.build(own_kind, own) for own_kind, own in zip(kinds, plain, strict=True))
        if origin in (Mapping, dict):
            return {key: self.build(arguments[1], own) for key, own in _as(dict, plain).items()}
        if origin is Literal:
            return arguments[arguments.index(plain)]
        if kind in (float, Path):
            return kind(plain)
        return date.fromisoformat(plain) if kind is date else _as(kind, plain)

    def _first_that_fits(self, kinds: tuple[Any, ...], plain: Any) -> Any:
        for kind in kinds:
            try:
                return self.build(kind, plain)
            except (TypeError, ValueError):
                continue
        raise TypeError(f"none of {kinds} fits")

    def _array(self, arguments: tuple[Any, ...], name: str) -> np.ndarray:
        array = self._read_array(name)
        if arguments and array.dtype.kind != np.dtype(get_args(arguments[1])[0]).kind:
            raise TypeError(f"{name} holds {array.dtype}")
        return array


def _as(kind: type, plain: Any) -> Any:
    if not isinstance(plain, kind):
        raise TypeError(f"{kind.__name__} expected, not {type(plain).__name__}")
    return plain


@cache
def _fields(kind: type) -> dict[str, tuple[str, Any]]:
    """Each field's name and type, under its name and under its key in a study file."""
    hints = get_type_hints(kind)
    tables = {
        key: (item.name, types.GenericAlias(tuple, (table, ...)))
        for item in fields(kind)
        for key, table in item.metadata.get("tables", {}).items()
    }
    return tables | {
        key: (item.name, hints[item.name])
        for item in fields(kind)
        for key in (item.name, item.metadata.get("key", item.name))
    }
