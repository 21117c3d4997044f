"""Stacks of matrices with radii. The third axis from the end holds the middle and then the radius.

Rounding is bounded as in ``check/balls.py``, in whatever order a sum is taken. NaN stands for "not known".
"""

from __future__ import annotations

import numpy

from ...algebra.aliases import Array
from ...check.balls import LOOSE, TINY


def above(x: Array) -> Array:
    return x * (1 + 2.0**-30) + TINY


def ball(middle: Array, radius: Array = 0.0) -> Array:
    return numpy.stack(numpy.broadcast_arrays(middle, radius), axis=-3)


def parts(balls: Array) -> tuple[Array, Array]:
    return balls[..., 0, :, :], balls[..., 1, :, :].real


def sizes(balls: Array) -> Array:
    middle, radius = parts(balls)
    return above(abs(middle) + radius)


def product(left: Array, right: Array) -> Array:
    (a, r), (b, s) = parts(left), parts(right)
    return ball(a @ b, above(abs(a) @ (s + LOOSE * abs(b) + TINY) + r @ sizes(right)))


def star(matrices: Array) -> Array:
    """At least I + B + B^2 + ..., for each B >= 0, by Kleene's algorithm."""
    for k in range(size := matrices.shape[-1]):
        loop = matrices[..., k : k + 1, k : k + 1]
        onward = above(matrices[..., k : k + 1, :] / numpy.where(loop < 1, 1 - loop, numpy.nan))
        matrices = above(matrices + matrices[..., :, k : k + 1] * onward)
    return above(matrices + numpy.eye(size))


def exponential(matrices: Array) -> Array:
    """At least exp(B), for each B >= 0."""
    found = star(above(matrices / 8))
    for _ in range(3):
        found = above(found @ found)
    return found


def solution_bound(left: Array, right: Array) -> Array:
    """On |A^-1 B|, by Krawczyk's test."""
    try:
        inverse = ball(numpy.linalg.inv(parts(left)[0]))
    except numpy.linalg.LinAlgError:
        return sizes(right) * numpy.nan
    errors = product(inverse, left) - ball(numpy.eye(left.shape[-1]))
    return above(star(sizes(errors)) @ sizes(product(inverse, right)))
