"""Settings to and from the plain values of TOML and JSON, guided by the dataclasses' own annotations.

A field's metadata may hold `key` (its name in files), the limits `min`, `max`, `above` and `below`, and
`registry` (the values allowed, each with `also_called`: other names, which are answered with the right one).
With `tables` (dataclasses by key), it is a tuple of those, and a file has each kind under its own key.
A class may list `FILE_KEYS`: keys that a study file has besides its fields, which are suggested too.
"""

import math
import operator
import os
import types
from collections.abc import Collection, Mapping, Set
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.names import suggestion

Settings = TypeVar("Settings")

_LIMITS = {
    "min": (operator.ge, "at least"),
    "max": (operator.le, "at most"),
    "above": (operator.gt, "more than"),
    "below": (operator.lt, "less than"),
}
_TYPE_WORDS = {
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    str: "text in quotes",
    Path: "a file name in quotes",
    date: "a date such as 2024-01-31",
}


def to_plain(value: Any, *, defaults: bool = False) -> Any:
    """Dictionaries, lists, numbers and text. None is left out, and so are defaults unless asked for."""
    if is_dataclass(value):
        plain: dict[str, Any] = {}
        for item in fields(value):
            own = getattr(value, item.name)
            if "tables" in item.metadata:
                for table in own:
                    plain.setdefault(table.FILE_KEY, []).append(to_plain(table, defaults=defaults))
            elif own is not None and (defaults or own != _default(item)):
                plain[_key(item)] = to_plain(own, defaults=defaults)
        return plain
    if isinstance(value, Mapping):
        return {key: to_plain(own, defaults=defaults) for key, own in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(own, defaults=defaults) for own in value]
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def from_plain(kind: type[Settings], plain: Any, place: str = "") -> Settings:
    """Build a settings dataclass, refusing unknown keys, wrong types and values out of range."""
    if not isinstance(plain, Mapping):
        raise InputError(f"`{place}` must be a table of settings, not {plain!r}.")
    known: dict[str, tuple[Field[Any], Any]] = {}
    for key, (item, annotation) in _fields_by_key(kind).items():  # type: ignore[arg-type]
        tables = {name: (item, tuple[table, ...]) for name, table in item.metadata.get("tables", {}).items()}  # type: ignore[valid-type]
        known |= tables if "tables" in item.metadata else {key: (item, annotation)}
    values: dict[str, Any] = {}
    for key, value in plain.items():
        where = f"{place}.{key}" if place else key
        if key not in known:
            raise InputError(
                f"`{where}` is not a known key.{suggestion(key, (*known, *getattr(kind, 'FILE_KEYS', ())))}"
            )
        item, annotation = known[key]
        converted = _field_value(item, annotation, value, where)
        values[item.name] = values[item.name] + converted if item.name in values else converted
    for key, (item, _) in known.items():
        if key not in plain and _default(item) is MISSING:
            raise InputError(f"`{place}` has no `{key}`. Add it.")
    return kind(**values)


def validate(settings: Settings, place: str = "") -> Settings:
    """Settings made in code, converted and checked as those of a file are. None takes the default.

    Use the result. It is the same object where nothing needed converting.
    """
    changes = {}
    for key, (item, annotation) in _fields_by_key(type(settings)).items():  # type: ignore[arg-type]
        value = getattr(settings, item.name)
        if value is item.default:
            continue
        default = _default(item)
        if default is not MISSING and (value is None or (isinstance(value, Real) and value == default)):
            converted = default
        else:
            converted = _field_value(item, annotation, value, f"{place}.{key}" if place else key)
        if not _same(converted, value):
            changes[item.name] = converted
    return replace(settings, **changes) if changes else settings  # type: ignore[type-var]


def _same(converted: Any, value: Any) -> bool:
    if type(converted) is not type(value):
        return False
    if isinstance(value, tuple):
        return all(map(_same, converted, value))
    if isinstance(value, dict):
        return _same((*converted, *converted.values()), (*value, *value.values()))
    return converted is value or (not is_dataclass(value) and converted == value)


def _field_value(item: Field[Any], annotation: Any, value: Any, place: str) -> Any:
    if registry := item.metadata.get("registry"):
        for meant, entry in registry.items():
            if str(value).casefold() in entry.also_called:
                raise InputError(f'`{place}` is "{value}", which DEMPO calls "{meant}". Write that instead.')
        annotation = Literal[tuple(registry)]
    converted = _convert(annotation, value, place)
    if item.metadata:
        _check_limits(converted, item.metadata, place)
    return converted


def _key(item: Field[Any]) -> str:
    return item.metadata.get("key", item.name)


def _default(item: Field[Any]) -> Any:
    return item.default if item.default_factory is MISSING else item.default_factory()


@cache
def _fields_by_key(kind: type) -> dict[str, tuple[Field[Any], Any]]:
    annotations = get_type_hints(kind)
    return {_key(item): (item, annotations[item.name]) for item in fields(kind)}


def _convert(annotation: Any, value: Any, place: str) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    options = [annotation]
    if origin in (Union, types.UnionType):
        options = [option for option in arguments if option is not type(None)]
        if len(options) == 1:
            return _convert(options[0], value, place)
    elif origin is Literal:
        if str(value) in arguments:
            return str(value)
        raise InputError(
            f'`{place}` is "{value}", but must be one of {", ".join(arguments)}.'
            f"{suggestion(str(value), arguments)}"
        )
    elif origin is tuple:
        return tuple(
            _convert(arguments[0], entry, f"{place}[{_entry_name(entry, number)}]")
            for number, entry in enumerate(_entries(value), 1)
        )
    elif origin is Mapping and hasattr(value, "items"):
        return {str(key): _convert(arguments[1], own, f"{place}.{key}") for key, own in value.items()}
    elif is_dataclass(value) and isinstance(value, annotation):
        return validate(value, place)
    elif isinstance(annotation, type) and is_dataclass(annotation):
        if is_dataclass(value):
            raise InputError(f"`{place}` is a {type(value).__name__}, but must be a {annotation.__name__}.")
        return from_plain(annotation, value, place)
    for option in options:
        if (converted := _scalar(option, value)) is not None:
            return converted
    wanted = " or ".join(_TYPE_WORDS.get(option, "a table") for option in options)
    raise InputError(f"`{place}` is {value!r}, but must be {wanted}.")


def _entries(value: Any) -> Collection[Any]:
    """A lone value stands for a list of one."""
    if isinstance(value, Set):
        return sorted(value, key=str)
    several = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)
    return value if several and getattr(value, "ndim", 1) == 1 else [value]


def _entry_name(entry: Any, number: int) -> str:
    if isinstance(entry, Mapping):
        return str(entry.get("name", number))
    return str(getattr(entry, "name", number) if is_dataclass(entry) else number)


def _scalar(kind: Any, value: Any) -> Any:
    """`value` as `kind`, or None where it is something else."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, bool | np.bool_):
        return bool(value) if kind is bool else None
    if isinstance(value, float | Real | Decimal) and math.isfinite(value):
        if kind is float or (kind is int and value == math.floor(value)):
            return float(value) if kind is float else math.floor(value)
        return str(value) if kind is str and isinstance(value, Integral) else None
    if kind is date and isinstance(value, date | str):
        try:
            return datetime.fromisoformat(str(value)).date()
        except ValueError:
            return None
    if isinstance(value, os.PathLike | date):
        value = value.isoformat() if isinstance(value, date) else os.fspath(value)
    if not isinstance(value, str):
        return None
    return kind(value) if kind is str or (kind is Path and "\0" not in value) else None


def _check_limits(value: Any, metadata: Mapping[str, Any], place: str) -> None:
    limits = [(*_LIMITS[name], limit) for name, limit in metadata.items() if name in _LIMITS]
    for holds, words, limit in limits:
        if not holds(value, limit):
            is_share = metadata.get("max", metadata.get("below", math.inf)) <= 1
            slip = is_share and all(within(value / 100, bound) for within, _, bound in limits)
            advice = f" For {value:g}%, write {value / 100:g}." if slip else ""
            raise InputError(f"`{place}` is {value:g}, but must be {words} {limit:g}.{advice}")
