"""Settings to and from the plain values of TOML and JSON, guided by the dataclasses' own annotations.

A field's metadata may hold `key` (its name in files), the limits `min`, `max`, `above` and `below`, and
`registry` (the values allowed, each with `also_called`: other names, which are answered with the right one).
A class may list `FILE_KEYS`: keys that a study file has besides its fields, which are suggested too.
"""

import math
import operator
import types
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from datetime import date, datetime
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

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
        stated = ((item, getattr(value, item.name)) for item in fields(value))
        return {
            _key(item): to_plain(own, defaults=defaults)
            for item, own in stated
            if own is not None and (defaults or own != _default(item))
        }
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
    known = _fields_by_key(kind)  # type: ignore[arg-type]
    values = {}
    for key, value in plain.items():
        where = f"{place}.{key}" if place else key
        if key not in known:
            raise InputError(
                f"`{where}` is not a known key.{suggestion(key, (*known, *getattr(kind, 'FILE_KEYS', ())))}"
            )
        item, annotation = known[key]
        if registry := item.metadata.get("registry"):
            for meant, entry in registry.items():
                if str(value).casefold() in entry.also_called:
                    raise InputError(
                        f'`{where}` is "{value}", which DEMPO calls "{meant}". Write that instead.'
                    )
            annotation = Literal[tuple(registry)]
        values[item.name] = _convert(annotation, value, where)
        _check_limits(values[item.name], item.metadata, where)
    for key, (item, _) in known.items():
        if key not in plain and _default(item) is MISSING:
            raise InputError(f"`{place}` has no `{key}`. Add it.")
    return kind(**values)


def validate(settings: Any) -> None:
    """Hold settings made in code to the same limits as those read from a file."""
    from_plain(type(settings), to_plain(settings))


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
    if origin in (Union, types.UnionType):
        *others, last = (option for option in arguments if option is not type(None))
        for option in others:
            if (converted := _scalar(option, value)) is not None:
                return converted
        return _convert(last, value, place)
    if origin is Literal:
        if str(value) in arguments:
            return str(value)
        raise InputError(
            f'`{place}` is "{value}", but must be one of {", ".join(arguments)}.'
            f"{suggestion(str(value), arguments)}"
        )
    if origin is tuple:
        entries = value if isinstance(value, list) else [value]
        return tuple(
            _convert(arguments[0], entry, f"{place}[{_entry_name(entry, number)}]")
            for number, entry in enumerate(entries, 1)
        )
    if origin is Mapping and isinstance(value, Mapping):
        return {key: _convert(arguments[1], own, f"{place}.{key}") for key, own in value.items()}
    if isinstance(annotation, type) and is_dataclass(annotation):
        return from_plain(annotation, value, place)
    if (converted := _scalar(annotation, value)) is not None:
        return converted
    raise InputError(f"`{place}` is {value!r}, but must be {_TYPE_WORDS.get(annotation, 'a table')}.")


def _entry_name(entry: Any, number: int) -> str:
    return str(entry.get("name", number) if isinstance(entry, Mapping) else number)


def _scalar(kind: Any, value: Any) -> Any:
    """`value` as `kind`, or None where it is something else."""
    if isinstance(value, bool):
        return value if kind is bool else None
    if isinstance(value, int | float) and math.isfinite(value):
        if kind is float or (kind is int and value == int(value)):
            return kind(value)
        return str(value) if kind is str and isinstance(value, int) else None
    if kind is date and isinstance(value, date | str):
        try:
            return datetime.fromisoformat(str(value)).date()
        except ValueError:
            return None
    if not isinstance(value, str):
        return None
    return kind(value) if kind is str or (kind is Path and "\0" not in value) else None


def _check_limits(value: Any, metadata: Mapping[str, Any], place: str) -> None:
    for name, (holds, words) in _LIMITS.items():
        if name in metadata and not holds(value, metadata[name]):
            raise InputError(f"`{place}` is {value:g}, but must be {words} {metadata[name]:g}.")
