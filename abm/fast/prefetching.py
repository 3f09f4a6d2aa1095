"""Asking the processor to fetch a record ahead of its use, which numba has no function for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_CACHE_LINE = 64


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        size = context.get_abi_sizeof(context.get_data_type(array.dtype))
        data = context.make_array(array)(context, builder, arguments[0]).data
        position = context.cast(builder, arguments[1], index, types.intp)
        record = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
        number = cgutils.int32_t
        hint = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number]),
            "llvm.prefetch.p0",
        )
        for offset in range(0, size, _CACHE_LINE):
            # The numbers say: for reading, into every level of the cache, as data.
            line = builder.gep(record, [number(offset)])
            builder.call(hint, [line, number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate


#: `prefetch(array, index)`. Only a hint: it changes no result, and any index is safe.
prefetch: Any = intrinsic(_prefetch)
