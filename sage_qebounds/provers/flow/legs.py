"""Affine maps of segments, joined in pairs until a few legs are left. A map is a matrix with a last column for 1."""

from __future__ import annotations

from collections.abc import Callable

import numpy

from ...algebra.aliases import Array

# One leg would lose the digits of a very unstable orbit; many would make the system that closes them large.
_MOST_LEGS, _MOST_UNKNOWNS = 8, 48


def most_legs(size: int) -> int:
    return min(max(_MOST_UNKNOWNS // size, 1), _MOST_LEGS)


def levels_of(maps: Array, legs: int, product: Callable[[Array, Array], Array]) -> list[Array]:
    """They must be square. The first level has the maps, and the last one the legs."""
    levels = [maps]
    while len(maps := levels[-1]) > legs:
        even = len(maps) // 2 * 2
        levels.append(numpy.concatenate([product(maps[1:even:2], maps[:even:2]), maps[even:]]))
    return levels


def starts_of(levels: list[Array], starts: Array) -> Array:
    """Of every segment, from those of the legs."""
    for maps in levels[-2::-1]:
        even, inner = len(maps) // 2 * 2, numpy.empty((len(maps), starts.shape[1]))
        inner[::2], inner[1::2] = starts, (maps[:even:2] @ starts[: even // 2, :, None])[..., 0]
        starts = inner
    return starts


def cyclic(blocks: Array, shift: float = 1.0) -> Array:
    """The matrix that takes the starts of the legs to the gaps at their ends."""
    count, size, _ = blocks.shape
    found = numpy.zeros((count, size, count, size))
    found[range(count), :, range(count)] = blocks
    return found.reshape(count * size, -1) - shift * numpy.roll(numpy.eye(count * size), size, axis=1)
