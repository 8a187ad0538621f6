"""Vectors of eight doubles for kernels. A lane is one of the eight.

Our inner loops are a few vectors long, which is too short for LLVM's loop vectoriser to pay.
These operations are vector instructions by construction, split up where registers are shorter.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from kinematics.arrays import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the vector at `table[row, column]`, which are the first three arguments."""
    array_type, row_type, column_type = signature.args[:3]
    array = context.make_array(array_type)(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], row_type, types.intp)
    column = context.cast(builder, arguments[2], column_type, types.intp)
    first = cgutils.get_item_pointer(context, builder, array_type, array, [row, column])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _is_table(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.ndim == 2 and array.layout == "C")


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


@intrinsic
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + WIDTH]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(table, row, column), generate) if _is_table(table) else None


@intrinsic
def store(_typing: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    """`table[row, column : column + WIDTH] = vector`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(table, row, column, _LANES), generate) if _is_table(table) else None


@intrinsic
def broadcast(_typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffle(builder, first, [0] * WIDTH)

    return _LANES(types.float64), generate


_Instruction = Callable[[Any, Any, Any], Any]


def _lanewise(instruction: _Instruction) -> Any:
    """An operation on two vectors that applies `instruction` to each pair of lanes."""

    @intrinsic
    def operation(_typing: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return instruction(builder, *arguments)

        return _LANES(_LANES, _LANES), generate

    return operation


def _across(instruction: _Instruction) -> Any:
    """An operation that folds a vector's lanes into one number by `instruction`, in a fixed order."""

    @intrinsic
    def reduction(_typing: Any, vector: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            folded = arguments[0]
            half = WIDTH // 2
            while half:
                partner = _shuffle(builder, folded, [lane ^ half for lane in range(WIDTH)])
                folded = instruction(builder, folded, partner)
                half = half // 2
            return builder.extract_element(folded, _INDEX(0))

        return types.float64(_LANES), generate

    return reduction


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _distance(builder: Any, left: Any, right: Any) -> Any:
    less = builder.fcmp_ordered("<", left, right)
    return builder.select(less, builder.fsub(right, left), builder.fsub(left, right))


add = _lanewise(ir.IRBuilder.fadd)
subtract = _lanewise(ir.IRBuilder.fsub)
multiply = _lanewise(ir.IRBuilder.fmul)
divide = _lanewise(ir.IRBuilder.fdiv)
distance = _lanewise(_distance)
minimum = _lanewise(_lesser)
total = _across(ir.IRBuilder.fadd)
least = _across(_lesser)
