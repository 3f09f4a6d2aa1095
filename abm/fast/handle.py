"""How compiled code sees the state: as one pointer, to a table of its arrays' addresses and shapes.

numba would hand a tuple of arrays over as hundreds of separate values at every call, which takes
minutes to compile. Through the handle, `state.places[slot]` reads as it does in Python, except that
an index is never negative and is not checked.
"""

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numba.np import arrayobj

from abm.fast.state import State
from analytic.inputs import Array

_EMPTY = State()
_WORD = ir.IntType(64)
# An array's row in the table: its address, and up to four dimensions.
_ROW = 5
_CACHE_LINE = 64


class Addresses:
    """Gives the table for `opened`, and keeps the arrays that it points to alive."""

    def __init__(self) -> None:
        self._table = np.zeros((len(_EMPTY), _ROW), np.int64)
        self._state = _EMPTY

    def of(self, state: State) -> Array:
        if state is not self._state:
            # Renewed apart, so that Ctrl-C cannot leave it half done.
            table = self._table.copy()
            for row, (array, before) in enumerate(zip(state, self._state, strict=True)):
                if array is not before:
                    layout = (array.dtype, array.ndim, array.flags.c_contiguous)
                    if layout != (before.dtype, before.ndim, True):
                        raise TypeError(f"state.{State._fields[row]} is not as it is declared")
                    table[row, : 1 + array.ndim] = array.ctypes.data, *array.shape
            self._table, self._state = table, state
        return self._table

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a model has its arrays elsewhere."""
        return Addresses, ()


class _Handle(types.Type):
    def __init__(self) -> None:
        super().__init__("hivabm state")


class _View(types.Type):
    def __init__(self, array: Any) -> None:
        self.array = array
        super().__init__(f"hivabm view of {array}")


@register_model(_Handle)
@register_model(_View)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Handle

    def generic_resolve(self, handle: Any, name: str) -> Any:  # type: ignore[override, unused-ignore]
        return _View(numba.typeof(getattr(_EMPTY, name)))


@lower_getattr_generic(_Handle)
def _field(context: Any, builder: Any, kind: Any, table: Any, name: str) -> Any:
    return builder.gep(table, [_WORD(_ROW * State._fields.index(name))])


def _word(builder: Any, row: Any, place: int) -> Any:
    """The table never changes during a call, which lets the compiler keep what it has read."""
    value = builder.load(builder.gep(row, [_WORD(place)]))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (view, kind), (row, index) = signature.args[:2], arguments[:2]
    several = isinstance(kind, types.BaseTuple)
    parts = (
        zip(cgutils.unpack_tuple(builder, index), kind, strict=True) if several else [(index, kind)]
    )
    offset = _WORD(0)
    for dimension, (value, part) in enumerate(parts):
        offset = builder.mul(offset, _word(builder, row, 1 + dimension)) if dimension else offset
        offset = builder.add(offset, context.cast(builder, value, part, types.int64))
    pointer = context.get_data_type(view.array.dtype).as_pointer()
    return builder.gep(builder.inttoptr(_word(builder, row, 0), pointer), [offset])


def _fits(view: Any, index: Any) -> bool:
    given = len(index) if isinstance(index, types.BaseTuple) else 1
    return isinstance(view, _View) and given == view.array.ndim


@templates.infer_global(operator.getitem)
class _Get(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return arguments[0].array.dtype(*arguments) if _fits(*arguments) else None


@templates.infer_global(operator.setitem)
class _Set(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        view, index, _ = arguments
        return types.none(view, index, view.array.dtype) if _fits(view, index) else None


@lower_builtin(operator.getitem, _View, types.Any)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _element(context, builder, signature, arguments)
    return arrayobj.load_item(context, builder, signature.args[0].array, pointer)


@lower_builtin(operator.setitem, _View, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _element(context, builder, signature, arguments)
    arrayobj.store_item(context, builder, signature.args[0].array, arguments[2], pointer)
    return context.get_dummy_value()


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], _View) else None


@lower_builtin(len, _View)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _word(builder, arguments[0], 1)


def _columns(typing_context: Any, view: Any) -> Any:
    return types.int64(view), lambda _, builder, __, arguments: _word(builder, arguments[0], 2)


def _opened(typing_context: Any, table: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(table)(context, builder, arguments[0]).data

    return _Handle()(table), generate


def _prefetch(typing_context: Any, view: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        record = builder.bitcast(
            _element(context, builder, signature, arguments), cgutils.voidptr_t
        )
        number = cgutils.int32_t
        hint = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number]),
            "llvm.prefetch.p0",
        )
        size = context.get_abi_sizeof(context.get_data_type(view.array.dtype))
        for offset in range(0, size, _CACHE_LINE):
            # The numbers say: for reading, into every level of the cache, as data.
            line = builder.gep(record, [number(offset)])
            builder.call(hint, [line, number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(view, index), generate


def _either(typing_context: Any, condition: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


def _product(typing_context: Any, bits: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in arguments))
        halves = builder.lshr(product, wide(64)), product
        words = [builder.trunc(half, _WORD) for half in halves]
        return context.make_tuple(builder, signature.return_type, words)

    return types.Tuple([types.int64, types.uint64])(types.uint64, types.int64), generate


def _four_words(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, _WORD, size=4)

    return types.CPointer(types.uint64)(), generate


#: `opened(addresses.of(state))` is the state, inside compiled code.
opened: Any = intrinsic(_opened)
#: `prefetch(array, index)` fetches a record ahead of its use. It is a hint, so any index is safe.
prefetch: Any = intrinsic(_prefetch)
#: `columns(array)` is `array.shape[1]`.
columns: Any = intrinsic(_columns)
#: `either(condition, first, second)` chooses between integers with no branch to be mispredicted.
either: Any = intrinsic(_either)
#: `product(bits, count)` is the whole part of count × bits / 2⁶⁴, and the 64 bits of the rest.
product: Any = intrinsic(_product)
#: `four_words()` is room that nothing else can write to, so the compiler keeps it in registers.
four_words: Any = intrinsic(_four_words)
