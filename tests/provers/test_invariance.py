"""Shifting, scaling and renaming the states changes no answer, and floating point decides none."""

import dataclasses
import math
import random

import numpy
import pytest
from generators import dissipative_problem
from sage.all import QQ, PolynomialRing, sqrt
from support import same

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem

SHIFTS = [0, 10**8, -(10**30), QQ(1) / 3]
SCALES = [1, QQ(10) ** -20, 10**12, QQ(-3) / 7]


class Disguise:
    """New states u = shift + scale*x, under other names."""

    def __init__(self, field, seed):
        chance = random.Random(seed)
        self.shifts, self.scales = ([chance.choice(choices) for _ in field] for choices in (SHIFTS, SCALES))
        self.states = PolynomialRing(QQ, len(field), chance.sample(["p", "alpha", "v1", "E"], len(field))).gens()
        self.old = [(u - shift) / scale for u, shift, scale in zip(self.states, self.shifts, self.scales)]
        self.field = {u: scale * f(*self.old) for u, scale, f in zip(self.states, self.scales, field.values())}
        self.stretch = float(abs(math.prod(self.scales)))

    def point(self, point):
        return [shift + scale * x for x, shift, scale in zip(point, self.shifts, self.scales)]


def overlap(first, second, stretch):
    return abs(first * stretch - second) <= first.error() * stretch + second.error() <= 0.1 * second


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(3)
def test_bounds_volumes_and_membership(seed):
    field, norm = dissipative_problem(3 * seed)
    new, x = Disguise(field, seed), next(iter(field))
    candidates = [norm + 10**40 * (seed % 2), norm + x / 100]
    plain = [LyapunovBoundProblem(field, V).bound() for V in candidates]
    moved = [LyapunovBoundProblem(new.field, V(*new.old)).bound() for V in candidates]
    assert all(same(a.level(), b.level()) for a, b in zip(plain, moved))
    assert float(moved[0].volume()) == pytest.approx(float(plain[0].volume()) * new.stretch, rel=1e-10, abs=0)
    one, other = plain[0] & plain[1], moved[0] & moved[1]
    assert overlap(one.volume(), other.volume(), new.stretch)
    assert one.bounds().index(one.best()) == other.bounds().index(other.best())
    reach = QQ(float(plain[1].extent(x)[1]))
    for k in range(-12, 13):
        point = [reach * k / 10] + [0] * (len(field) - 1)
        assert (point in one) == (new.point(point) in other) == all(point in bound for bound in plain)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(1)
def test_sampled_volumes(seed):
    x, y = PolynomialRing(QQ, "x,y").gens()
    new = Disguise({x: 1 - x, y: -y}, seed)
    candidate, area = [(x**4 + y**4, 3.7081493546), (x**4 + y**2, 3.4960767391)][seed % 2]
    volume = LyapunovBoundProblem(new.field, candidate(*new.old)).bound().volume()
    assert abs(volume - area * new.stretch) <= volume.error() < 0.01 * volume


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.quick_cases(1)
def test_searches_and_orbits(seed):
    field, _ = dissipative_problem(seed)
    new = Disguise(field, seed)
    plain, moved = PolynomialSystem(field), PolynomialSystem(new.field)
    bound = moved.find_bound()
    assert bound.certificate().verify()
    assert float(bound.volume()) / new.stretch == pytest.approx(float(plain.find_bound().volume()), rel=0.01, abs=1e-3)
    start = [1] * len(field)
    expected = numpy.array(new.point(map(QQ, plain.trajectory(start, 1, points=2)[-1].tolist())), dtype=float)
    tolerance = 1e-6 * numpy.abs(numpy.array(new.scales, dtype=float)) + 1e-15 * numpy.abs(expected)
    assert (numpy.abs(moved.trajectory(new.point(start), 1, points=2)[-1] - expected) <= tolerance).all()


@pytest.mark.parametrize("candidate", ["x^2 + 10^30", "x^2/10^400", "x^2*10^400"])
def test_membership_in_an_intersection_is_exact(candidate):
    bound = LyapunovBoundProblem({"x": "2 - x^3"}, candidate).bound()
    points = [100, "1.2599210498948731648", "1.2599210498948731647", sqrt(2), 1]
    assert [(x,) in bound & bound for x in points] == [False, False, True, False, True]
    assert (bound & bound).volume() == pytest.approx(2 * 2 ** (1 / 3))


@pytest.mark.slow
def test_the_error_bar_holds_for_a_set_in_distant_parts():
    # V <= 4 is two near-ellipses, around x = 1000 and x = -1000.
    problem = LyapunovBoundProblem({"x": "-x*(x^2 - 10^6)", "y": "-y"}, "(x^2 - 10^6)^2 + y^2")
    bound = problem.bound()
    small = type(bound)(dataclasses.replace(bound._set, level=QQ(4)))
    assert abs(small.volume() - 2 * math.pi * 2 / 1000) <= small.volume().error() < 1e-4


@pytest.mark.slow
def test_the_error_bar_holds_for_a_thin_ring_and_a_thin_lens():
    ring = LyapunovBoundProblem({"x": "-x", "y": "-y"}, "(x^2 + y^2 - 1)^2").bound()
    thin = type(ring)(dataclasses.replace(ring._set, level=QQ(10) ** -6)).volume()
    assert abs(thin - 2 * math.pi / 1000) <= thin.error() < 1e-4
    discs = LyapunovBoundProblem({"x": "-x", "y": "-y"}, "(x - a)^2 + (y - b)^2").bound()
    for height in (QQ(1) / 10, QQ(1) / 1000, QQ(10) ** -9):
        angle = 2 * math.atan(height)
        area = (1 + height**2) * (angle - math.sin(angle) if height > 1e-5 else angle**3 / 6)
        lens = (discs.subs(a=1, b=height) & discs.subs(a=-1, b=height)).volume()
        assert abs(lens - area) <= lens.error() < 0.05


@pytest.mark.slow
def test_a_function_that_vanishes_on_the_boundary_keeps_the_region():
    """As any input between -1 and 1 it would not, so that is not claimed either."""
    system = PolynomialSystem("x' = -x - tanh(x)", assume="x >= 0")
    assert "between -1 and 1" not in repr(system) + repr(bound := system.find_bound()) and bound.certificate().verify()
    with pytest.raises(ValueError, match="not invariant"):
        PolynomialSystem("x' = -1 - tanh(x)", assume="x >= 0")
