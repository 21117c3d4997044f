"""Orbits from all over a set, by SciPy and from the certificate alone: a route that shares nothing with the search."""

import functools
import json

import numpy
from sage.all import QQ, RDF, PolynomialRing, fast_callable
from scipy.integrate import solve_ivp


def _function(terms, states):
    ring = PolynomialRing(QQ, len(states), states)
    exponents = numpy.array([ring(monomial).exponents()[0] for monomial in terms])
    coefficients = numpy.array([float(QQ(c)) for c in terms.values()])
    return lambda points: (points[..., None, :] ** exponents).prod(axis=-1) @ coefficients


@functools.cache
def _certificate(bound):
    return json.loads(bound.certificate().to_json())


def excess(bound, points):
    """Positive where a point is outside."""
    data = _certificate(bound)
    claim, states = data["claims"][0], data["system"]["states"]
    above = _function(claim["V"], states)(points) - float(QQ(claim["gamma"]))
    return numpy.maximum(above, -_function(claim["g"], states)(points))


def points_in(bound, count):
    """Half of them are next to the boundary."""
    chance, numeric = numpy.random.default_rng(0), bound._set
    middle = numpy.array([float(x) for x in numeric.local.point])
    sizes = 10.0 ** chance.uniform(-2, 3, size=(100 * count * len(middle) ** 2, 1))
    cloud = middle + sizes * chance.normal(size=(len(sizes), len(middle)))
    heights = excess(bound, cloud)
    inner, outer = cloud[heights < 0], cloud[heights > 0][: count // 2]
    inner = inner[numpy.argsort(-numpy.linalg.norm(inner - middle, axis=1))[:: len(inner) // count][:count]]
    low = inner[: len(outer)]
    for _ in range(12):
        half = (low + outer) / 2
        is_inside = excess(bound, half)[:, None] < 0
        low, outer = numpy.where(is_inside, half, low), numpy.where(is_inside, outer, half)
    return numpy.vstack([low, inner[len(low) :]])


def orbits_from(system, starts, duration):
    """By time, start and state."""
    rights = [fast_callable(f, domain=RDF) for f in system.field().values()]

    def slope(_, point):
        return [f(*point) for f in rights]

    times = numpy.linspace(0, duration, 60)
    orbits = [solve_ivp(slope, (0, duration), x, "LSODA", times, rtol=1e-9, atol=1e-11).y.T for x in starts]
    return numpy.stack(orbits, axis=1)
