"""Eight numbers as one value, which kernels keep in registers and work on at once, on any processor.

The compiler vectorises only long inner loops by itself, and a tableau's are short. Lanes have `+`, `-`, `*`
and `/`. The functions' bodies say what they mean, and run only where compiling is switched off.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from dempo_engine.common.arrays import Floats

LANES = 8
Lanes = Floats


def load(array: Floats, first: int) -> Lanes:
    """No bound is checked: the array must be contiguous, and hold whole lanes."""
    return array[first : first + LANES].copy()


def store(array: Floats, first: int, lanes: Lanes) -> None:
    array[first : first + LANES] = lanes


def spread(number: float) -> Lanes:
    return np.full(LANES, number)


def where_above(first: Lanes, second: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(first > second, then, otherwise)


class _LanesType(types.Type):
    pass


_TYPE, _VECTOR = _LanesType("lanes"), ir.VectorType(ir.DoubleType(), LANES)
_ARRAY = types.float64[::1]
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Callable[..., Any], result: Any, takes: tuple[Any, ...], emit: Any) -> None:
    """`emit` is given numba's context, the builder and the arguments, and writes the instructions."""

    def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:
        given = (first, second, third, fourth)[: len(takes)]
        return result if tuple(map(types.unliteral, given)) == takes else None

    type_callable(function)(lambda _: typer)
    lower_builtin(function, *takes)(lambda context, builder, _, values: emit(context, builder, *values))


def _address(context: Any, builder: Any, array: Any, first: Any) -> Any:
    data = context.make_array(_ARRAY)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, array: Any, first: Any) -> Any:
    return builder.load(_address(context, builder, array, first), align=8)


def _store(context: Any, builder: Any, array: Any, first: Any, lanes: Any) -> Any:
    builder.store(lanes, _address(context, builder, array, first), align=8)
    return context.get_dummy_value()


def _spread(_: Any, builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _where_above(_: Any, builder: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), then, otherwise)


def _arithmetic(instruction: str) -> Any:
    return lambda _, builder, first, second: getattr(builder, instruction)(first, second)


_define(load, _TYPE, (_ARRAY, types.int64), _load)
_define(store, types.none, (_ARRAY, types.int64, _TYPE), _store)
_define(spread, _TYPE, (types.float64,), _spread)
_define(where_above, _TYPE, (_TYPE,) * 4, _where_above)
for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _TYPE, (_TYPE, _TYPE), _arithmetic(_instruction))
