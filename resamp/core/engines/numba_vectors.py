"""Pixel arithmetic for Numba as vector instructions, which it does not find in loops this short."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


class _Vectors:
    """Writes LLVM instructions that treat runs of an array's items as vectors."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self.build = context, builder

    def address(self, array: tuple[Any, Any], offset: Any, count: int) -> Any:
        kind, value = array
        data = self._context.make_array(kind)(self._context, self.build, value).data
        vector = ir.VectorType(self._context.get_data_type(kind.dtype), count)
        return self.build.bitcast(self.build.gep(data, [offset]), vector.as_pointer())

    def load(self, array: tuple[Any, Any], offset: Any, count: int) -> Any:
        """Bytes arrive as 32-bit floats."""
        values = self.build.load(self.address(array, offset, count), align=1)
        if array[0].dtype != types.uint8:
            return values
        return self.build.uitofp(values, ir.VectorType(ir.FloatType(), count))

    def store(self, values: Any, array: tuple[Any, Any], offset: Any) -> None:
        """Bytes are clipped, and rounded half to even by adding 2^23."""
        count = values.type.count
        if array[0].dtype == types.uint8:
            for comparison, limit in ((">", 0.0), ("<", 255.0)):
                bound = ir.Constant(values.type, [limit] * count)
                within = self.build.fcmp_ordered(comparison, values, bound)
                values = self.build.select(within, values, bound)
            values = self.build.fadd(values, ir.Constant(values.type, [2.0**23] * count))
            values = self.build.bitcast(values, ir.VectorType(ir.IntType(32), count))
            values = self.build.trunc(values, ir.VectorType(ir.IntType(8), count))
        self.build.store(values, self.address(array, offset, count), align=1)

    def choose(self, values: Any, lanes: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
        return self.build.shuffle_vector(values, values, mask)

    def step(self, start: Any, stride: Any, times: int) -> Any:
        return self.build.add(start, self.build.mul(stride, ir.Constant(stride.type, times)))

    def weighted_sum(
        self, terms: list[Any], table: tuple[Any, Any], first: Any, stride: Any
    ) -> Any:
        total = None
        for number, term in enumerate(terms):
            weight = self.load(table, self.step(first, stride, number), 1)
            product = self.build.fmul(term, self.choose(weight, [0] * term.type.count))
            total = product if total is None else self.build.fadd(total, product)
        return total


def _sum_square(
    _: Any, taps: Any, lanes: Any, source: Any, across: Any, down: Any, out: Any, offsets: Any
) -> Any:
    """Weigh and sum `taps` x `taps` pixels of `lanes` items each; both must be constants.

    `offsets`, all counted in items: the square's start in `source` and the step to its next row;
    the first weight in `across`, that in `down`, and the step to the next; the place in `out`.
    """
    if not (isinstance(taps, types.IntegerLiteral) and isinstance(lanes, types.IntegerLiteral)):
        return None
    count, width = taps.literal_value, lanes.literal_value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _Vectors(context, builder)
        source, across, down, out = zip(signature.args[2:6], values[2:6], strict=True)
        start, stride, column, row, step, at = (
            builder.extract_value(values[6], i) for i in range(6)
        )
        rows = [
            vectors.load(source, vectors.step(start, stride, j), count * width)
            for j in range(count)
        ]
        line = vectors.weighted_sum(rows, down, row, step)
        columns = [vectors.choose(line, [*range(i * width, (i + 1) * width)]) for i in range(count)]
        vectors.store(vectors.weighted_sum(columns, across, column, step), out, at)
        return context.get_dummy_value()

    return types.none(taps, lanes, source, across, down, out, offsets), generate


sum_square = intrinsic(prefer_literal=True)(_sum_square)
