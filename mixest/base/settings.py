"""What a fit records besides its estimates, so that it can be rebuilt and refitted."""

import math
from dataclasses import dataclass, fields
from types import NoneType, UnionType
from typing import Any, Self, Union, get_args, get_origin, get_type_hints

import numpy as np

from mixest._typing import Floats, Indices

# Fields that files know by another name.
_KEYS = {"warm_start_ok": "clear"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A family adds its own fields, whose types say how they are read from a file.

    They may be numbers, text, flags or arrays, or lists or dicts of those. A field that
    does not apply is None, and is not stored.
    """

    maxiter: int
    tol: float

    def stored(self) -> dict[str, Any]:
        values = {
            _KEYS.get(f.name, f.name): getattr(self, f.name) for f in fields(self)
        }
        return {key: value for key, value in values.items() if value is not None}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        values = {
            name: _typed(stored[key], kind)
            for name, kind in get_type_hints(cls).items()
            if (key := _KEYS.get(name, name)) in stored
        }
        return cls(**values)


def _typed(value: Any, kind: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        (kind,) = set(parts) - {NoneType}
        return _typed(value, kind)
    if kind in (Floats, Indices):
        return np.array(value, float if kind == Floats else np.intp)
    if kind is float:
        return math.nan if value is None else float(value)
    if type(value) is not (origin or kind):
        raise TypeError(f"a setting is {value!r}, and not a {kind.__name__}")
    if origin is list:
        return [_typed(item, parts[0]) for item in value]
    if origin is dict:
        return {name: _typed(item, parts[1]) for name, item in value.items()}
    return value
