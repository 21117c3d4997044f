"""Equilibria of rational systems with numbers."""

import random
import resource

import numpy
import pytest
from published import at_rest
from sage.all import AA, QQ, RIF, SR, PolynomialRing, jacobian, matrix, pi, sqrt
from support import descendants

from sage_qebounds import Formula, PolynomialSystem, UndecidedError
from sage_qebounds.algebra import real_solving
from sage_qebounds.questions.common.settings import Solving
from sage_qebounds.runtime import limits
from sage_qebounds.runtime.budget import Budget
from sage_qebounds.runtime.isolation import cap_memory, isolated

S = PolynomialSystem


def floats(points):
    return numpy.array([[float(x) for x in point] for point in points])


def kinds(found):
    return [entry.kind() for entry in found]


def random_field(seed):
    """Sparse, so that many have faces, multiple roots or curves. Odd seeds are populations on the orthant."""
    chance = random.Random(seed)
    states = PolynomialRing(QQ, chance.choice((2, 2, 3)), "x").gens()
    monomials = [1, *states, *[x * y for x in states for y in states]]
    rights = [sum(chance.choice((-3, -2, -1, 1, 2)) * m for m in chance.sample(monomials, 3)) for _ in states]
    return states, [f * x ** (seed % 2) for x, f in zip(states, rights)]


def check_against_singular_and_numpy(seed):
    states, rights = random_field(seed)
    system = S(dict(zip(states, rights)), assume=[f"{x} >= 0" for x in states] * (seed % 2))
    found, ideal = system.equilibria(), states[0].parent().ideal(rights)
    assert found.is_complete()
    points = [entry for entry in found if not entry.dimension()]
    if ideal.dimension() <= 0:
        expected = [[one[x] for x in states] for one in ideal.variety(AA)] if ideal.dimension() == 0 else []
        expected = [point for point in expected if seed % 2 == 0 or min(point) >= 0]
        assert len(found) == len(expected)
        assert all(any(numpy.allclose(a, b, 1e-12, 1e-12) for a in floats(found)) for b in floats(expected))
    for entry, point in zip(points, floats(points)):
        near = [QQ(x.as_integer_ratio()) for x in point]
        assert max(abs(f(*near)) for f in rights) < 1e-9 * (1 + abs(point).max()) ** 3
        spectrum = numpy.linalg.eigvals(floats(jacobian(rights, states)(*near)))
        assert numpy.allclose(numpy.poly([complex(z) for z in entry.eigenvalues()]), numpy.poly(spectrum), 1e-7, 1e-7)
        if "not hyperbolic" in entry.kind():
            assert abs(spectrum.real).min() < 1e-4 and not entry.stable()
        else:
            top = spectrum.real.max()
            assert (bool(entry.stable()), bool(entry.unstable())) == (top < 0, top > 0)
    assert not points or found.certificate().verify()


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.quick_cases(10)
def test_random_systems(seed):
    check_against_singular_and_numpy(seed)


@pytest.mark.parametrize("has_msolve", [True, False])
def test_what_elimination_leaves_goes_to_msolve_or_singular(has_msolve, monkeypatch):
    if has_msolve and not real_solving.msolve_command():
        pytest.skip("msolve is not installed")
    if not has_msolve:
        monkeypatch.setattr(real_solving, "msolve_command", lambda: None)
    monkeypatch.setattr(Solving, "BEFORE_MSOLVE", 0)
    for seed in (2, 3, 4):
        check_against_singular_and_numpy(seed)
    # No coordinate tells these apart, and the names mean something to both programs.
    found = S("ring' = ring^2 + x0^2 - 5; x0' = ring^2 - x0^2 + 3").equilibria()
    assert found == [(-1, -2), (-1, 2), (1, -2), (1, 2)]


def test_the_tumour_has_two_stable_states():
    found = at_rest("Tumour").equilibria()
    assert found.is_complete() and kinds(found) == ["stable node", "saddle", "saddle", "stable focus"]
    assert found[1] == (QQ(1181) / 3743, 0) and numpy.allclose(floats(found)[3], (1.609, 8.19), 1e-3)


@pytest.mark.parametrize(
    ("equations", "kind", "is_unstable"),
    [
        ("x' = -x^3", "not hyperbolic", False),
        ("x' = y; y' = -x - x^3", "not hyperbolic", False),
        ("x' = x; y' = -y^3", "unstable, not hyperbolic", True),
        ("x' = y; y' = z; z' = -x - y - z", "not hyperbolic", False),
        ("x' = y - x/10^40; y' = -x", "stable focus", False),
        ("x' = y + x/10^40; y' = -x", "unstable focus", True),
        ("x' = y - x; y' = -y", "stable node", False),
        ("x' = (x^3 - 2)^2; y' = x - y", "not hyperbolic", False),
        ("x' = 2 - x^3; y' = z + (x^3 - 2) y; z' = -x y", "not hyperbolic", False),
    ],
)
def test_a_point_on_or_next_to_the_imaginary_axis(equations, kind, is_unstable):
    (entry,) = found = S(equations).equilibria()
    assert (entry.kind(), bool(entry.stable()), bool(entry.unstable())) == (
        kind,
        kind.startswith("stable"),
        is_unstable,
    )
    assert kind in str(found) and found.certificate().verify()
    assert ("is stable" in found.certificate().claims()) == kind.startswith("stable")


def test_roots_that_floating_point_cannot_part():
    assert kinds(S("x' = (x - 1)^2 - 2/10^60").equilibria()) == ["stable", "unstable"]
    assert S("x' = (x - 1)^2 + 2/10^60").equilibria() == []
    assert len(S("x' = 2 - x^2; y' = x - 1.4142135623730951 - y", assume="x >= 0").equilibria(within="y >= 0")) == 0


def test_a_tower_of_roots():
    found = S("x' = 2 - x^2; y' = x - y^2").equilibria()
    assert [AA(y) for _, y in found] == [-(AA(2) ** QQ("1/4")), AA(2) ** QQ("1/4")]


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        ("x' = (x - 1)(x - 2)/(x^2 + 1)", (), [(1,), (2,)]),
        ("x' = (x^2 - 1)/(x - 1)", (), [(-1,)]),
        ("x' = x (1 - x)", "x > 0", [(0,), (1,)]),  # a region stands for its closure
        ("x' = x(1 - x - y); y' = y(1 - y/x)", "x > 0, y >= 0", [(QQ("1/2"), QQ("1/2")), (1, 0)]),
        ("x' = 1 + x^2", (), []),
    ],
)
def test_poles_and_edges(equations, assume, expected):
    found = S(equations, assume=assume).equilibria()
    assert found == expected and found.is_complete()


def test_within_may_have_pi():
    system = S("x' = (x - 3)(x - 355/113)(x + 1)")
    assert system.equilibria(within="0 <= x <= pi") == [(3,)]
    assert system.equilibria(within="x < 0 or x > 3") == [(-1,), (QQ(355) / 113,)]


BINDING = S("a' = c - a b; b' = c - a b; c' = a b - c", assume="a, b, c >= 0")


def test_a_start_fixes_the_conserved_totals():
    (entry,) = found = BINDING.equilibria(start=(2, 2, 1))
    assert AA(entry["a"]) == AA((sqrt(13) - 1) / 2) and entry.stable() and len(entry.eigenvalues()) == 1
    assert abs(float(entry.eigenvalues()[0]) + 13**0.5) < 1e-12
    assert "same conserved totals" in str(found) and "a + c = 3" in str(found) and found.certificate().verify()
    assert BINDING.equilibria((2, 2, 1)) == found != BINDING.equilibria((0, 0, 1))
    assert BINDING.equilibria((0, 0, 0)) == [(0, 0, 0)]


def test_without_a_start_they_are_a_surface():
    (entry,) = found = BINDING.equilibria()
    assert found.is_complete() and entry.dimension() == 2 and entry.equations().is_equivalent("c = a b", "a, b, c >= 0")
    with pytest.raises(ValueError, match="no certificate"):
        found.certificate()


@pytest.mark.parametrize(
    ("equations", "dimensions"),
    [
        ("x' = x (x^2 + y^2 - 1); y' = y (x^2 + y^2 - 1)", [0, 1]),
        ("x' = x^2 + y^2; y' = x (x^2 + y^2)", [0]),  # its other zeros are not real
        ("x' = (x^2 + y^2 + 1) x; y' = (x^2 + y^2 + 1) y", [0]),
        ("x' = x y; y' = x^2 y", [1, 1]),
        ("x' = y^2 - x^2 (x - 1); y' = x (y^2 - x^2 (x - 1))", [1]),  # with the origin apart from the rest
    ],
)
def test_curves_hold_exactly_the_real_zeros(equations, dimensions):
    found = (system := S(equations)).equilibria()
    assert found.is_complete() and [entry.dimension() for entry in found] == dimensions
    parts = [one.equations() if one.dimension() else f"x = {one[0]} and y = {one[1]}" for one in found]
    zeros = Formula(" and ".join(f"{f} = 0" for f in system.field().values()))
    assert zeros.is_equivalent(" or ".join(f"({part})" for part in parts))
    assert not any(entry.stable() for entry in found if entry.dimension())


def dense(size):
    chance, states = random.Random(1), PolynomialRing(QQ, size, "x").gens()
    terms = [x * y * z for x in (1, *states) for y in states for z in states]
    return S({x: 1 - x + sum(chance.randint(-9, 9) * m for m in terms) / 1000 for x in states})


@pytest.mark.slow
@pytest.mark.parametrize(("memory", "cause"), [(limits.MAX_MEMORY, "ran out"), (1 << 20, "memory")])
def test_a_limit_gives_a_part_of_the_list_or_undecided(memory, cause, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMORY", memory)
    before = set(descendants())
    try:
        found = dense(8).equilibria(timeout=3)
    except UndecidedError as error:
        assert cause in str(error)
    else:
        assert cause in str(found)
        assert not found.is_complete() and "there may be others" in str(found) and found.certificate().verify()
    monkeypatch.undo()
    assert set(descendants()) <= before and S("x' = 1 - x").equilibria() == [(1,)]


def test_the_cap_on_memory_ends_the_child_alone():
    def grow():
        cap_memory()
        return len(bytes(limits.MAX_MEMORY + (1 << 28)))

    before = resource.getrlimit(resource.RLIMIT_AS)
    with pytest.raises(UndecidedError, match="memory"):
        isolated(grow, Budget(20), "growing")
    assert resource.getrlimit(resource.RLIMIT_AS) == before


def test_a_long_coordinate_is_enclosed_and_serves_other_questions(monkeypatch):
    system = S("u' = 1/(1 + v^2) - u; v' = 1/(1 + u^2) - v", assume="u, v >= 0")
    (exact,) = system.equilibria()
    monkeypatch.setattr(Solving, "EXACT_COORDINATES", 0)
    (enclosed,) = system.equilibria()
    monkeypatch.undo()
    assert RIF(enclosed[0]).overlaps(RIF(AA(exact[0]))) and RIF(enclosed[0]).diameter() < 1e-14
    assert (0.68, 0.68) in system.region_of_attraction(enclosed, degree=2, effort=0.05)


def test_the_jacobian():
    system = S("x' = a x y/(1 + x); y' = x^2 - y", assume="x >= 0, a > 0")
    a, x, y = SR.var("a x y")
    assert (system.jacobian() - jacobian([a * x * y / (1 + x), x**2 - y], [x, y])).simplify_full() == 0
    assert system.jacobian({"x": 1, "y": "1/a"}) == matrix([[QQ("1/4"), a / 2], [2, -1]])
    assert S("x' = sin(x) y; y' = 1").jacobian((pi, 2)) == matrix([[-2, 0], [0, 0]])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: S("x' = u - x", inputs={"u": (0, 1)}).equilibria(), "u is an input"),
        (lambda: S("x' = cos(t) - x").equilibria(), "time t"),
        (lambda: BINDING.equilibria(start=(1, 1)), "3"),
        (lambda: BINDING.equilibria(start=(-1, 1, 1)), "region"),
        (lambda: BINDING.equilibria(start=(pi, 1, 1)), "must be rational"),
        (lambda: BINDING.equilibria(within=(1, 1, 1)), "start="),
        (lambda: BINDING.equilibria(within="q > 0"), "q"),
        (lambda: BINDING.equilibria((1, 1, 1)).regimes(), "needs a free parameter"),
        (lambda: S("x' = a - x").equilibria().subs(a=sqrt(2)), "a must be rational"),
        (lambda: S("x' = abs(x) - 1").jacobian([0]), "kink"),
        (lambda: S("x' = 1/x", assume="x > 0").jacobian([0]), "divides by zero"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
