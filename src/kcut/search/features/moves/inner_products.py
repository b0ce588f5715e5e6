"""The float32 inner-product kernel that subset sums and swap tables share."""

from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper

ROWS = 8  # as many running sums as it takes to hide the latency of a multiply-add
LANES = simd.SINGLE_LANES


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // LANES) * LANES


@helper
def inner_products(
    left: Array, row: int, tiles: Array, tile: int, start: simd.Vector
) -> tuple[simd.Vector, ...]:
    """For each of `ROWS` rows of `left`, `start` plus its inner products with a tile's rows.

    `left` is [row, column] and `tiles` is [tile, column, lane]. Each sum runs left to right.
    """
    a = b = c = d = e = f = g = h = start
    width = left.shape[1]
    rows = left[row:]
    for j in range(width):
        column = simd.load(tiles, (tile * width + j) * LANES)
        a = simd.multiply_add(simd.splat(left, rows[0, j]), column, a)
        b = simd.multiply_add(simd.splat(left, rows[1, j]), column, b)
        c = simd.multiply_add(simd.splat(left, rows[2, j]), column, c)
        d = simd.multiply_add(simd.splat(left, rows[3, j]), column, d)
        e = simd.multiply_add(simd.splat(left, rows[4, j]), column, e)
        f = simd.multiply_add(simd.splat(left, rows[5, j]), column, f)
        g = simd.multiply_add(simd.splat(left, rows[6, j]), column, g)
        h = simd.multiply_add(simd.splat(left, rows[7, j]), column, h)
    return a, b, c, d, e, f, g, h
