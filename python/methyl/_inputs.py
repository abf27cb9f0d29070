"""Sorts a caller's inputs into plain values, tables and files. NumPy, pandas and Polars are used only if loaded."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import enum
import numbers
import os
import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any

from .errors import DataError

# A name, whether it is of the index, how the cells are given, and the cells.
Column = tuple[str, bool, str, Any]

_PLAIN = frozenset({int, float, str, bool, list, tuple, dict, type(None)})


class Inputs:
    """What the native module takes."""

    def __init__(self, given: Any, options: Mapping[str, Any] | None, types: Mapping[str, str]) -> None:
        self.values: list[tuple[str, Any]] = []
        self.tables: list[tuple[str, list[Column]]] = []
        self.files: list[tuple[str, Any]] = []
        self.whole = given if isinstance(given, str | os.PathLike) else None
        self.simplify = simplify
        self.options = [
            (option.replace("_", "-"), str(value))
            for option, values in (options or {}).items()
            for value in (values if isinstance(values, list) else [values])
        ]
        for name, value in () if self.whole is not None else _named(given).items():
            if type(value) in _PLAIN:
                self.values.append((name, value))
            elif isinstance(value, os.PathLike):
                self.files.append((name, value))
            elif _is_tabular(types.get(name, "[")) and (columns := _columns(value)) is not None:
                self.tables.append((name, columns))
            else:
                self.values.append((name, value))


def _is_tabular(declared: str) -> bool:
    """Whether a type has rows. A series for any other is one value, such as a record."""
    return declared.startswith(("[", "{"))


def _named(given: Any) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return given
    if (fields := _fields(given)) is not None:
        return fields
    raise DataError(f"the inputs must be a dict, a dataclass or the path of a data file, not {type(given).__name__}")


def _fields(value: Any) -> dict[str, Any] | None:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    return None


def _is(value: Any, module: str, *names: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name) for name in names))


def _is_missing(value: Any) -> bool:
    pandas, masks = sys.modules.get("pandas"), sys.modules.get("numpy.ma")
    is_marker = pandas is not None and (value is pandas.NA or value is pandas.NaT)
    is_masked = masks is not None and value is masks.masked
    return value is None or is_marker or is_masked or (isinstance(value, float) and value != value)


def _columns(value: Any) -> list[Column] | None:
    """The columns of a frame, a series or an array; `None` for anything else."""
    if _is(value, "pandas", "Series"):
        value = value.to_frame()
    if _is(value, "pandas", "DataFrame"):
        index = value.index
        # Row numbers are a key only in a series, and are worth converting only there or under a name.
        is_needed = value.shape[1] == 1 or any(name is not None for name in index.names) or index.dtype == object
        is_needed |= str(index.dtype).startswith("str")
        levels = [index.get_level_values(level) for level in range(index.nlevels if is_needed else 0)]
        labels = [("" if level.name is None else str(level.name), True, *_pandas_cells(level)) for level in levels]
        return labels + [(str(name), False, *_pandas_cells(cells)) for name, cells in value.items()]
    if _is(value, "polars", "Series"):
        value = value.to_frame()
    if _is(value, "polars", "DataFrame"):
        return [(cells.name, False, *_polars_cells(cells)) for cells in value.get_columns()]
    if _is(value, "numpy", "ndarray") and not _is(value, "numpy.ma", "MaskedArray"):
        if value.ndim == 1 and value.dtype.names:
            return [(name, False, *_array_cells(value[name])) for name in value.dtype.names]
        if value.ndim == 1:
            return [("0", False, *_array_cells(value))]
        if value.ndim == 2 and value.shape[1] > 0:
            array = sys.modules["numpy"].asarray(value)
            return [(str(at), False, *_array_cells(array[:, at])) for at in range(value.shape[1])]
    return None


def _pandas_cells(cells: Any) -> tuple[str, Any]:
    if _is(cells.dtype, "numpy", "dtype") and cells.dtype.kind in "iuf":
        return _array_cells(cells.to_numpy())
    return _list_cells(cells.tolist())


def _polars_cells(cells: Any) -> tuple[str, Any]:
    # A whole number would pass through a float if a cell beside it were missing.
    is_packed = cells.dtype.is_float() or (str(cells.dtype) in ("Int32", "Int64") and not cells.has_nulls())
    if is_packed and "numpy" in sys.modules:
        return _array_cells(cells.to_numpy())
    return _list_cells(cells.to_list())


def _array_cells(cells: Any) -> tuple[str, Any]:
    kind, size = cells.dtype.kind, cells.dtype.itemsize
    if cells.ndim == 1 and (kind == "i" or (kind == "u" and size < 8)):
        return "ints", memoryview(cells.astype("=i8", order="C", copy=False)).tobytes()
    if cells.ndim == 1 and kind == "f":
        return "reals", memoryview(cells.astype("=f8", order="C", copy=False)).tobytes()
    return _list_cells(list(cells))


def _list_cells(cells: list[Any]) -> tuple[str, Any]:
    if all(type(cell) is str or _is_missing(cell) for cell in cells):
        return "texts", [cell if type(cell) is str else None for cell in cells]
    return "values", cells


def simplify(value: Any) -> Any:
    """The value, one step closer to numbers, strings, lists, and dicts whose keys are strings."""
    if _is_missing(value):
        return None
    if isinstance(value, enum.Enum):
        return value.name
    if (fields := _fields(value)) is not None:
        return fields
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if _is(value, "numpy", "datetime64"):
        return None if str(value) == "NaT" else str(value)
    if _is(value, "numpy", "timedelta64") or isinstance(value, datetime.timedelta):
        raise DataError(f"a duration has no unit that Methyl knows; give {value} as a number")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    if isinstance(value, str):
        return "".join(value)
    if _is(value, "numpy", "void") and value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if _is(value, "numpy", "bool_") or (_is(value, "numpy", "ndarray") and value.ndim == 0):
        return value.item()
    if _is(value, "pandas", "DataFrame"):
        return value.to_dict("records")
    if _is(value, "polars", "DataFrame"):
        return value.to_dicts()
    if _is(value, "pandas", "Series") and all(isinstance(label, str) for label in value.index) and len(value):
        return value.to_dict()
    if isinstance(value, Mapping):
        return _with_plain_keys(value)
    if isinstance(value, Set):
        raise DataError("a set has no order; give `sorted(...)` of it")
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        return list(value)
    raise DataError(f"a value of type {type(value).__name__} cannot be an input")


def _with_plain_keys(table: Mapping[Any, Any]) -> Any:
    """A look-up table with pairs as keys becomes its rows."""
    if table and all(isinstance(key, tuple) for key in table):
        return [[*key, value] for key, value in table.items()]
    return {_key(key): value for key, value in table.items()}


def _key(key: Any) -> str:
    plain = key if type(key) in _PLAIN else simplify(key)
    return str(plain).lower() if isinstance(plain, bool) else str(plain)
