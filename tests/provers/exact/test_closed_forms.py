"""Bounds with free parameters."""

from itertools import combinations, product

import pytest
import sympy
from generators import parametric_problem
from sage.all import QQ, SR, diff, dumps, latex, loads, plot, sqrt
from support import V1, V2, V3, V4, norm, same

from sage_qebounds import Formula, LyapunovBoundProblem, NoBoundError, forall, systems
from sage_qebounds.provers.exact.parametric import splitting as parametric
from sage_qebounds.runtime.budget import OutOfTime
from sage_qebounds.symbolic import indexed_root

s, r, b, x30 = SR.var("s r b x30")
POSITIVE = "s > 0, r > 0, b > 0"
REGIONS = ["s >= 1 and b >= 2", "2*s > b and b < 2", "2*s <= b and s < 1"]
THEOREM_2 = [(s + r) ** 2 * b**2 / (4 * (b - 1)), (r + s) ** 2, (s + r) ** 2 * b**2 / (4 * s * (b - s))]
THEOREM_3 = [b**2 * r**2 * s / (b - 1), 4 * r**2 * s, b**2 * r**2 / (b - s)]


@pytest.mark.parametrize(
    ("system", "candidate", "levels"),
    [
        (systems.lorenz, V1, THEOREM_2),
        (systems.lorenz, V3, THEOREM_3),
        (systems.lorenz_haken, f"{norm(3)} + (x4 - r - s)^2", THEOREM_2),
        (systems.detuned_lorenz_haken, f"{norm(4)} + (x5 - r - s)^2", THEOREM_2),
        (systems.lorenz_stenflo, f"{V1} + d*x4^2", THEOREM_2),
    ],
)
def test_the_three_regions(system, candidate, levels):
    cases = LyapunovBoundProblem(system(), candidate).bound().cases()
    assert len(cases) == 3
    for region, level in zip(REGIONS, levels):
        (found,) = (value for condition, value in cases if condition.is_equivalent(region, assume=POSITIVE))
        assert (found - level).simplify_rational().is_zero()


@pytest.mark.parametrize(
    ("candidate", "least", "first", "second"),
    [
        (V1, "c >= r + s", "4*(b - 1)*c^2 >= b^2*(r + s)^2", "4*s*(b - s)*c^2 >= b^2*(r + s)^2"),
        (V3, "c^2 >= 4*s*r^2", "(b - 1)*c^2 >= s*b^2*r^2", "(b - s)*c^2 >= b^2*r^2"),
    ],
)
def test_eliminate_is_as_short_as_the_paper(candidate, least, first, second):
    ours = LyapunovBoundProblem(systems.lorenz(), candidate).eliminate(level="c^2")
    theirs = (
        f"{least} and ((b < 2*s and b < 2) or ({first} and b < 2*s) or ({second} and b < 2) or ({first} and {second}))"
    )
    assert len(ours.atoms()) <= 5
    assert ours.is_equivalent(theirs, assume=f"{POSITIVE}, c > 0")


@pytest.mark.parametrize(
    ("candidate", "a2", "a1", "a0", "centre", "reach"),
    [
        (
            V2,
            "9*(z^2 - 76*z + 1404)*(9*z^2 - 684*z + 13436)",
            "384*z^2*(3*z^2 - 228*z + 4762)",
            "4096*z^4",
            38,
            2 * sqrt(10),
        ),
        (
            V4,
            "9*(z^2 - 112*z + 3024)*(9*z^2 - 1008*z + 29456)",
            "10752*z^2*(3*z^2 - 336*z + 10612)",
            "3211264*z^4",
            56,
            4 * sqrt(7),
        ),
    ],
)
def test_the_biquadratic_conditions(classic, candidate, a2, a1, a0, centre, reach):
    problem = LyapunovBoundProblem(classic, candidate)
    atoms = problem.eliminate(level="c^2").atoms()
    assert len(atoms) <= 3
    assert Formula(f"{a2}*c^4 + {a1}*c^2 + {a0} <= 0".replace("z", "x30")) in atoms
    (interval,) = problem.admissible().solve("x30")
    assert same(interval.lower(), centre - reach)
    assert same(interval.upper(), centre + reach)
    assert not interval.lower_closed()
    assert not interval.upper_closed()


@pytest.mark.slow
def test_the_sphere_with_everything_free():
    bound = LyapunovBoundProblem(systems.lorenz(), V2).bound()
    assert len(repr(bound).splitlines()) <= 10
    assert bound.domain().is_equivalent(f"{POSITIVE}, (r + s - x30)^2 < 4*s")
    for values in product([QQ(1) / 2, 1, 10], [3, 28], [QQ(1) / 2, 2, QQ(8) / 3], [0, 1]):
        point = dict(zip((s, r, b), values)) | {x30: values[0] + values[1] + values[3]}
        a = min(point[b], (s + 1 - sqrt((s - 1) ** 2 + (r + s - x30) ** 2)).subs(point), key=float)
        expected = (b**2 * x30**2 / (a * (2 * b - a))).subs(point)
        assert same(bound.level().subs(point), expected)
        assert same(bound.subs(point).level(), expected)


def test_the_general_ellipsoid_needs_equal_weights(classic):
    problem = LyapunovBoundProblem(classic, "p1*x1^2 + p2*x2^2 + p3*(x3 - x30)^2", assume="p1, p2, p3 > 0")
    expected = "p1, p2, p3 > 0, p2 = p3, (10*p1 + 28*p2 - p2*x30)^2 < 40*p1*p2"
    assert problem.admissible().is_equivalent(expected)
    assert forall("p1, p2, p3, x30", problem.admissible().implies("p2 = p3"))


def test_cylinder_and_paraboloid():
    cylinder = LyapunovBoundProblem(systems.lorenz(), "x2^2 + (x3 - r)^2").bound()
    assert not cylinder.is_compact()
    assert (cylinder.level().subs(b=3) - 9 * r**2 / 8).is_zero()
    assert (cylinder.level().subs(b=1) - r**2).is_zero()
    paraboloid = LyapunovBoundProblem(systems.lorenz(), "x1^2 - 2*s*x3").bound()
    assert paraboloid.domain().is_equivalent(f"{POSITIVE}, b <= 2*s")
    assert same(paraboloid.subs(s=1, b=2).level(), 0)
    with pytest.raises(NoBoundError, match="outside the domain"):
        paraboloid.subs(s=1, b=3)


def test_levels_behave_as_sage_expressions():
    bound = LyapunovBoundProblem(systems.lorenz(), V1).bound()
    level = bound.level()
    assert level.parent() is SR
    # At b = 1 and at b = s, another case has a pole.
    assert same(level.subs(s=1, r=3, b=1), 16)
    assert same(diff(level, r).subs(s=10, r=28, b=3), QQ(9) * 38 / 4)
    assert same(bound.radius().subs(s=10, r=28, b=QQ(8) / 3), 152 / sqrt(15))
    assert r"\begin{cases}" in latex(level)
    assert level._sympy_().subs({sympy.Symbol(name): 2 for name in "srb"}) == 16
    curve = plot(level.subs(s=10, r=28), (b, 1, 4))[0]
    assert curve.ydata[-1] == pytest.approx(38**2 * 16 / 12)
    assert same(loads(dumps(level)).subs(s=2, r=2, b=2), 16)
    assert loads(dumps(bound)) == bound


def test_irrational_values_and_values_in_steps(classic):
    bound = LyapunovBoundProblem(systems.lorenz(), V1).bound()
    at_once = bound.subs(s=sqrt(2), r=1, b=3)
    assert same(at_once.level(), 9 * (1 + sqrt(2)) ** 2 / 8)
    assert bound.subs(s=sqrt(2)).subs(b=3).subs(r=1) == at_once
    assert (0, 0, 0) in at_once
    assert same(bound.subs(b="3*s").subs(s=1, r=1).level(), QQ(9) / 2)
    with pytest.raises(ValueError, match="breaks the assumptions"):
        bound.subs(s=-sqrt(2))


def test_an_indexed_root_evaluates_exactly():
    problem = LyapunovBoundProblem({"x": "y - a*x", "y": "z - 2*y + 1", "z": "x - 3*z"}, "x^2 + y^2 + z^2")
    level = problem.bound().level()
    assert "real_root" in str(level)
    assert same(level.subs(a=2), problem.subs(a=2).bound().level())
    assert float(level._sympy_().subs(sympy.Symbol("a"), 2)) == pytest.approx(float(level.subs(a=2)))


def test_an_indexed_root_of_floats_is_found_at_the_first_attempt(monkeypatch):
    parts = []
    monkeypatch.setattr(indexed_root, "_real", lambda value: parts.append(value) or value)
    assert indexed_root.real_root(1, -10.0, 1.0, 0.0, 1.0) == 2
    assert len(parts) == 5


def test_a_time_out_keeps_the_part_where_v_is_definite(monkeypatch):
    def too_slow(*_):
        raise OutOfTime("the time limit ran out")

    monkeypatch.setattr(parametric, "eliminated", too_slow)
    bound = LyapunovBoundProblem({"x": "1 - x"}, "a*x^2").bound()
    assert "assuming a > 0" in repr(bound)
    assert "left undecided" in repr(bound)
    assert same(bound.subs(a=3).level(), 3)
    with pytest.raises(ValueError, match="breaks the assumptions"):
        bound.subs(a=-1)


def test_no_bound_for_any_parameters():
    with pytest.raises(NoBoundError, match="cubic term"):
        LyapunovBoundProblem(systems.lorenz(), "x1^2 + x2^2 + 2*(x3 - r)^2").bound()


def check_against_solving_afresh(problem, values):
    try:
        bound = problem.bound()
    except NoBoundError:
        bound = None
    condition = problem.eliminate()
    names = sorted({str(x) for x in (*problem.system().parameters(), *problem.candidate().variables())} & {"a", "b"})
    for point in (dict(zip(names, row)) for row in product(values, repeat=len(names))):
        try:
            expected = problem.subs(point).bound().level()
        except ValueError:
            continue
        except NoBoundError:
            assert bound is None or not bound.domain().subs(point), (problem, point)
            continue
        assert sum(bool(case.subs(point)) for case, _ in bound.cases()) == 1, (problem, point)
        assert same(bound.level().subs(**point), expected), (problem, point)
        assert same(bound.subs(point).level(), expected), (problem, point)
        assert same(condition.subs(point).solve("gamma").inf(), expected), (problem, point)
    return bound


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_substituting_equals_solving_the_substituted_problem(seed):
    # Small integers are where the cases of these problems meet.
    values = [-1, 0, QQ(1) / 2, 1, 2, 3, 4, QQ(seed + 7) / 11]
    bound = check_against_solving_afresh(LyapunovBoundProblem(*parametric_problem(seed)), values)
    conditions = [condition for condition, _ in bound.cases()] if bound else []
    assert not any((bound.domain() & condition).is_equivalent("false") for condition in conditions)
    assert all((bound.domain() & one & other).is_equivalent("false") for one, other in combinations(conditions, 2))


@pytest.mark.parametrize(
    ("field", "candidate"),
    [
        ({"x": "a*x - b*x^3"}, "x^2"),
        ({"x": "a - x^3"}, "x^2"),
        ({"x": "1 - x"}, "a*x^2 + b*x"),
        ({"x": "x*(a - x)"}, "x"),
        ({"x": "1 - a*x", "y": "y"}, "x^2 - y^2"),
        ({"x": "x - x^3 - y", "y": "x - a^2*y"}, "x^2 + y^2"),
    ],
)
@pytest.mark.parametrize("form", ["implication", "exponential"])
@pytest.mark.slow
def test_closed_forms_of_other_degrees_and_shapes(field, candidate, form):
    assert check_against_solving_afresh(LyapunovBoundProblem(field, candidate, form=form), [-1, 0, 1, 2])


@pytest.mark.parametrize(
    "field",
    [
        {"x": "a - x", "y": "1 - b*y"},
        {"x": "a - x", "y": "a - b*y", "z": "1 - 3*z"},
        {"x": "a - x", "y": "a - b*y", "z": "1 - 3*z", "w": "a - b^2*w"},
        {"x": "a + b*y - x", "y": "a - y", "z": "1 - 4*z", "w": "-2*w"},
    ],
)
@pytest.mark.slow
def test_poles_that_coincide_and_cancel(field):
    problem = LyapunovBoundProblem(field, " + ".join(f"{x}^2" for x in field), assume="b >= 0")
    assert check_against_solving_afresh(problem, [0, QQ(1) / 2, 1, 2, 3])
