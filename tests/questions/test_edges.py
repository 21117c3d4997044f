"""Claims at the edges: a parameter at 0, a divisor with no floor, a factor that cancels, an irrational start."""

import contextlib
import random

import numpy
import pytest
from sage.all import QQ, SR, Infinity, arcsin, cos, dumps, exp, loads, pi, sin, tanh

from sage_qebounds import LyapunovBoundProblem, NoBoundError, PolynomialSystem, UndecidedError

S = PolynomialSystem
LINE = -Infinity, Infinity


@pytest.mark.parametrize("gain", ["3", "k"])
@pytest.mark.quick_cases(1)
def test_a_bounded_rest_needs_a_floor_for_its_divisor(gain):
    """From (1, 1), y is at least e^t."""
    system = S(f"x' = -x; y' = -y + {gain} x/(x^2 + (x y - 1)^2)", assume="x, y >= 0" + ", k > 0" * (gain == "k"))
    assert (system.subs(k=3) if gain == "k" else system).trajectory((1, 1), 3)[-1, 1] > numpy.exp(3)
    with pytest.raises(UndecidedError):  # with a small k, it does converge
        system.converges_to((0, 0)).subs({"k": 3} if gain == "k" else {})
    floored = S(f"x' = -x; y' = -y + {gain} x/(a + x^2 + y^2)", assume="x, y >= 0, a, k > 0").converges_to((0, 0))
    assert floored.is_necessary() and floored.subs(a=1, k=2).certificate().verify()


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ("x' = -x/(x + x^3)", (1,)),
        ("x' = -x/(x + x^3) - exp(-y); y' = 1", (1, 0)),
        ("x' = (x - x y)/(1 - exp(x)); y' = -y", (1, 0)),
        ("x' = -sin(x)/x", (1,)),
        ("x' = -x/sinh(x)", (1,)),
        ("x' = (1 - x)/(x^2 - x) + 1/x - 1", (2,)),
        ("x' = -x y/(x y + x^2); y' = 1", (0.5, 4)),
        ("x' = -(x - 1)/(exp(x) - exp(1))", (1.5,)),
    ],
)
def test_a_quotient_that_extends_smoothly_does_not_stop_a_solution(equations, start):
    system = S(equations)
    lowest = system.trajectory(start, 2.7)[:, 0].min()
    assert lowest < (1 if "1)" in equations else 0) and system.ranges(start)["x"][0] <= lowest


@pytest.mark.parametrize("right", ["-x/(x + x^3)", "(x - x y)/(1 - exp(x))", "-sin(x)/x"])
def test_an_orbit_may_start_at_such_a_quotient(right):
    assert S(f"x' = {right}; y' = -y").trajectory((0, 0), 0.001)[-1, 0] == pytest.approx(-0.001, rel=1e-3)


def test_a_true_pole_still_does():
    assert S("x' = -x + y/x; y' = -y").ranges((1, 1))["x"][0] >= 0
    assert S("x' = x log(3/x) - x y; y' = x").ranges((1, 1))["x"][0] >= 0


def test_a_pole_within_a_divisor_is_not_passed_over():
    """The solution reaches y = 0 at the time 1, where x' is undefined."""
    assert "exist for all time" not in repr(S("x' = 1/(2 + sin(1/y)) - x; y' = -1").ranges((0, 1)))
    assert "exist for all time" not in repr(S("x' = 1/(1 + 1/y) - x + exp(-x); y' = -sqrt(y)").ranges((0, 1)))


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        ("x' = -K^n x", "K >= 0, n > 0", LINE),
        ("x' = 1 - K^n x", "n > 0", LINE),
        ("x' = -sqrt(K) x", "K >= 0", LINE),
        ("x' = -K^n x", "K > 0", (0, 0)),
        ("x' = -y^n x; y' = -y", "y >= 0, n > 0", LINE),
        ("y' = -1 - y; x' = y^n - x", "n > 0", LINE),
        ("y' = 1 - y; x' = y^n - x", "y >= 0, n > 0", (1, 1)),
    ],
)
def test_a_power_has_no_more_sign_than_its_base_gives_it(equations, assume, expected):
    assert S(equations, assume=assume).ranges()["x"] == expected


def test_an_exponent_that_varies_may_happen_to_be_whole():
    assert S("y' = -1 - y; x' = y^n - x; n' = 0").ranges((-1, 0, 3))["x"][0] < 0
    assert S("y' = -1 - y; x' = y^n - x", inputs={"n": (2, 4)}).ranges((-1, 0))["x"][0] < 0


@pytest.mark.parametrize(
    ("equations", "point", "domain"),
    [("x' = -x + a x^2", 0, "a = 0"), ("x' = -x + (a - b) x^2; y' = x - y", (0, 0), "a = b")],
)
def test_another_equilibrium_may_go_to_infinity(equations, point, domain):
    found = S(equations).converges_to(point)
    assert str(found.domain()) == domain and found.is_necessary()
    assert found.subs(dict.fromkeys(found._proved.free, 0)).certificate().verify()


def test_a_lemma_does_not_divide_by_what_may_be_0():
    lemma = S("x' = -x", assume="a x <= 1, a >= 0").ranges().lemma()
    assert r"a x \leq 1" in lemma and "frac" not in lemma


@pytest.mark.parametrize(
    ("equations", "V"),
    [("x' = b - k x", "x^2"), ("x' = b - k x; y' = -3k y", "x^2 + y^2"), ("x' = 1 - k x", "(k x - b - 1)^2")],
)
def test_the_rate_doubles_where_the_centre_is_at_rest(equations, V):
    bound = LyapunovBoundProblem(S(equations, assume="k > 0"), V).bound()
    for b in (0, 1):
        assert bound.rate().subs(b=b, k=5) == bound.subs(b=b, k=5).rate() == (5 if b else 10)


@pytest.mark.parametrize("start", [1 - tanh(SR(40)), "1 - tanh(40)", exp(SR(-70)), 4 * arcsin(SR(1) / 2) - pi / 2])
@pytest.mark.quick_cases(2)
def test_a_start_that_is_not_rational_is_enclosed(start):
    system = S("x' = x(1 - x)")
    found, peak = system.ranges((start,)), system.peak_bound("x", start=(start,))
    assert found["x"][0] > 0 and found["x"][1] == peak.level() == 1 and found.certificate().verify()
    assert QQ(99) / 100 in system.invariant_set((start,))
    assert str(SR(start) if not isinstance(start, str) else "tanh(40)") in repr(loads(dumps(found)))


def test_a_start_next_to_the_boundary_is_not_rounded_into_the_region():
    with pytest.raises(ValueError, match="outside the region"):
        S("x' = x(1 - x)", assume="x >= 1").ranges((tanh(SR(40)),))
    assert S("x' = x(1 - x)", assume="x <= 1, x >= 0").ranges((tanh(SR(40)),))["x"][1] == 1
    with pytest.raises(ValueError, match="cannot be told"):
        S("x' = -y; y' = x", assume="x^2 + y^2 == 1").ranges((cos(SR(1)), sin(SR(1))))


@pytest.mark.slow
def test_only_points_that_can_be_in_the_region_are_equilibria():
    chain = "x' = x(1 - x) - a x y/(1 + b x); y' = a x y/(1 + b x) - c y z/(1 + d y) - e y; z' = c y z/(1 + d y) - f z"
    points = S(chain, assume="x, y, z >= 0, a, b, c, d, e, f > 0").equilibria()
    assert len(points) == 5 and not any(x == 0 and y != 0 for x, y, _ in points)
    assert S("x' = (x + a)(b - x)", assume="x >= 0, a, b > 0").equilibria() == [(SR.var("b"),)]
    assert len(S("x' = a - x - x^2", assume="x >= 0, a > 0").equilibria()) == 1


GAINS = [
    "{p}",
    "{p} {v}",
    "{p} {v}/({q} + {v})",
    "{p}/({q} + {v}^2)",
    "{p} {v}^n/(1 + {v}^n)",
    "{p}^n",
    "sqrt({p}) {v}",
]
GAINS += ["{p} {u} {v}", "{p} {u} {v}/({q} + {u})", "({p} {v} + {v}^2)/({p} + {v})", "{p} {u}/(1 + {q} {v})"]
LOSSES = ["{p} {u}", "{p} {u}^2", "{p} {u} {v}", "{p} {u}/({q} + {u})", "{p}^n {u}", "({p} + {q}) {u}", "{u}", "{u}^3"]


def drawn_system(chance, is_rational):
    """Of two states that stay positive, with a parameter that may be 0 in nearly every term."""

    def term(forms, u, v):
        forms = [form for form in forms if not is_rational or ("^n" not in form and "sqrt" not in form)]
        return chance.choice(forms).format(u=u, v=v, p=chance.choice("abc"), q=chance.choice("abc11"))

    rights = {
        u: " + ".join(term(GAINS, u, v) for _ in range(chance.randint(0, 1)))
        + "".join(f" - {term(LOSSES, u, v)}" for _ in range(2))
        for u, v in ("xy", "yx")
    }
    return rights, [f"{name} {chance.choice(['>=', '>=', '>'])} 0" for name in "abcn"]


def edges_of(domain, names):
    """Each parameter is 0, or equal to another, wherever the domain allows."""
    for numbers in numpy.random.default_rng(0).integers(0, 3, (25, len(names))).tolist():
        if domain.subs(dict(zip(names, numbers))):
            yield dict(zip(names, numbers))


def last_points(system, duration):
    with contextlib.suppress(UndecidedError, ValueError):
        yield from (system.trajectory(start, duration, points=3)[1:] for start in ((0.3, 2.5), (4, 0.1)))


def parametric(rights, signs, question):
    """The answer, and the system with it at some edges of its domain."""
    try:
        names = sorted(map(str, S(rights, assume=["x, y >= 0", *signs]).parameters()))
        system = S(rights, assume=["x, y >= 0", *[sign for sign in signs if sign[0] in names]])
        found = question(system)
    except (UndecidedError, NoBoundError, ValueError):
        return
    for values in list(edges_of(found.domain(), names))[:5]:
        with contextlib.suppress(ValueError):  # the equations divide by 0 there
            yield found, values, system.subs(values)


def ranges_are_tested(seed):
    count = 0
    for found, values, system in parametric(*drawn_system(random.Random(seed), False), S.ranges):
        low, high = numpy.array([[float(SR(end).subs(**values)) for end in found[x]] for x in "xy"]).T
        for before, last in last_points(system, 4000):
            outside = [numpy.maximum(low - point, point - high).clip(min=0) for point in (before, last)]
            assert (outside[1] <= numpy.maximum(1e-6, 0.9 * outside[0])).all(), (seed, values)
            count += 1
    return count


def convergence_is_tested(seed):
    count, (rights, signs) = 0, drawn_system(random.Random(seed), True)
    for found, values, system in parametric(rights, signs, lambda system: system.converges_to((0, 0))):
        for before, last in last_points(system, 4000):
            assert (abs(last) <= numpy.maximum(1e-6, 0.95 * abs(before))).all(), (seed, values)
            count += 1
        assert found.subs(values).certificate().verify()
    return count


def rates_are_tested(seed):
    chance, count = random.Random(seed), 0
    rights = {
        u: f"{chance.choice(['a', 'b', 'a b', '0'])} - ({chance.choice(['c', '1', '1 + a', 'c + b'])}) {u}"
        for u in "xy"
    }
    V = f"(x - {chance.choice('0ab')})^2 + y^2"
    signs = ["a >= 0", "b >= 0", "c > 0"]
    for found, values, system in parametric(
        rights, signs, lambda system: LyapunovBoundProblem(S(rights, assume=signs), V).bound()
    ):
        values = {"a": 1, "b": 1, "c": 1} | values
        numeric = LyapunovBoundProblem(
            S(rights).subs({x: values[x] for x in map(str, S(rights).parameters())}),
            V.replace("a", str(values["a"])).replace("b", str(values["b"])),
        ).bound()
        level, rate = (float(SR(x).subs(**values)) for x in (found.level(), found.rate()))
        assert (level, rate) == pytest.approx((float(numeric.level()), float(numeric.rate()))), (seed, values)
        heights = [
            float(numeric.candidate()(*map(QQ, point))) - level
            for point in system.trajectory((5, 7), 1, points=2).tolist()
        ]
        assert heights[1] <= heights[0] * numpy.exp(-rate) + 1e-7
        count += 1
    return count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tested", "seeds"), [(ranges_are_tested, 20), (convergence_is_tested, 10), (rates_are_tested, 3)]
)
def test_random_claims_hold_at_the_edges_of_their_domains(tested, seeds):
    """An orbit that is still outside must at least be coming nearer."""
    assert sum(map(tested, range(seeds))) > seeds
