"""Regions, inputs, bounded terms and denominators with a given V: exact levels and closed forms."""

import random

import pytest
import sympy
from sage.all import AA, QQ, SR, cos, dumps, latex, loads, pi, sqrt, tanh
from support import SPHERE, same

from sage_qebounds import Formula, NoBoundError, UndecidedError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System

UNCERTAIN = systems.lorenz(s=10, b="8/3").with_inputs(r=(20, 30))
PUSHED = "x1' = 10(x2 - x1); x2' = 28 x1 - x2 - x1 x3 + u; x3' = x1 x2 - 8/3 x3"
CLOSED_EPIDEMIC = System(
    "S' = 1/10 - 3 S I - S/10; I' = 3 S I - 3/5 I; R' = I/2 - R/10", assume="S, I, R >= 0, S + I + R = 1"
)
NUMERIC = [
    (systems.competition(), "x + y", 3),
    (systems.competition(), "x^2 + y^2", 9),
    (systems.holling(), "x + y", QQ(27) / 8),
    (systems.holling(), "2x + y", 6),
    (systems.sir(L=2, b="0.3", m="0.1", g="0.5", d="0.05"), "S + I + R", 20),
    (CLOSED_EPIDEMIC, "I", QQ(4) / 5),
    (systems.pendulum(d="1/2", T="1/3"), "w^2/2 - c", QQ(11) / 9),
    (UNCERTAIN, "x1^2 + x2^2 + (x3 - 35)^2", (226240 + 22400 * sqrt(106)) / 171),
    (System("x' = u^2 - x", inputs={"u": (-1, 2)}), "(x - 3)^2", 9),
    (System("x' = 1 - x/c", inputs={"c": (1, 3)}), "x^2", 9),
    (System("x' = (2 - x)/(1 + x^2)"), "x^2", 4),
]


@pytest.mark.parametrize(("system", "candidate", "level"), NUMERIC, ids=range(len(NUMERIC)))
@pytest.mark.quick_cases(5)
def test_exact_levels_with_their_certificates(system, candidate, level):
    problem = Problem(system, candidate)
    bound = problem.bound()
    assert same(bound.level(), level) and bound.is_compact()
    assert problem.holds(level) and not problem.holds(level - QQ(1) / 1000)
    assert loads(dumps(bound)) == bound and repr(loads(dumps(bound))) == repr(bound)
    if "1 + x^2" not in repr(system):  # which attracts at no exponential rate
        certificate = bound.certificate()
        assert certificate.verify() and 0 <= float(certificate.level() / level - 1) < 1e-4
        assert '"growth"' in certificate.to_json()


def test_a_disturbance_of_the_lorenz_system_and_its_gain():
    level = Problem(System(PUSHED, inputs={"u": (-5, 5)}), SPHERE).bound().level()
    assert abs(float(level) - 1682.0165290591) < 1e-9
    gain = Problem(System(PUSHED, inputs={"u": ("-d", "d")}), SPHERE).bound()
    assert same(gain.subs(d=5).level(), level) and same(gain.subs(d=0).level(), QQ(23104) / 15)


def test_closed_forms():
    L, m, d, e, K, r = SR.var("L m d e K r")
    epidemic = Problem(systems.sir(), "S + I + R").bound()
    assert bool(epidemic.level() == L / m) and epidemic.is_compact()
    assert bool(epidemic.volume() == (L / m) ** 3 / 6) and bool(epidemic.extent("I")[1] == L / m)
    assert bool(Problem(System("x' = u - x", inputs={"u": ("-d", "d")}), "x^2").bound().level() == d**2)
    for form in ("implication", "exponential"):
        cases = Problem(systems.predator_prey(), "e x + y", form=form).bound().cases()
        for (condition, level), (where, expected) in zip(
            sorted(cases, key=lambda case: len(str(case[1]))),
            [("d > r", e * K), ("d <= r", e * K * (r + d) ** 2 / (4 * r * d))],
        ):
            assert condition.is_equivalent(where) and bool(level == expected)


@pytest.mark.parametrize(
    ("system", "candidate", "assume"),
    [
        (systems.predator_prey(r=1, a=1, e=1), "p x + y", "p > 0"),
        (systems.competition(r="r", a="a"), "x + y", ()),
        (systems.holling(K="K", d="d"), "x + y", ()),
        (System("x' = u - x; y' = x - 2y", inputs={"u": ("a", "a + b")}, assume="b > 0"), "x^2 + y^2", ()),
        (System("x' = u - a x; y' = v - y", inputs={"u": (0, 1), "v": (-1, 2)}, assume="a > 0"), "(x - 1)^2 + y^2", ()),
        (System("x' = x (n - x - y) - x; y' = x - y", assume="x, y >= 0, x + y <= n, n > 0"), "x + 2y", ()),
        (System("x' = a - x; y' = x - 2y", assume="x, y >= 0, a > 0"), "x^2 + y^2", ()),
        (System("x' = a - x; y' = x - b y; z' = 1 - z", assume="x, y, z >= 0, a, b > 0"), "x^2 + y^2 + z^2", ()),
    ],
    ids=range(8),
)
@pytest.mark.slow
def test_a_closed_form_substituted_is_the_numeric_level(system, candidate, assume):
    problem, chance = Problem(system, candidate, assume), random.Random(0)
    bound, condition = problem.bound(), problem.eliminate()
    for _ in range(8):
        values = {name: QQ(chance.randint(1, 8)) / 2 for name in problem._task.parameters}
        try:
            level = problem.subs(values).bound().level()
        except NoBoundError:
            assert not bound.domain().subs(values)
        else:
            assert same(bound.subs(values).level(), level) and same(bound.level().subs(values), level)
            assert condition.subs(values).subs(gamma=level) and not condition.subs(values).subs(
                gamma=level - QQ(1) / 99
            )


def random_problem(seed):
    """Two states, on a region that the field is made to keep, or with an input."""
    chance = random.Random(seed)

    def affine():
        return f"({chance.randint(0, 4)} + {chance.randint(-3, 1)} x + {chance.randint(-3, 1)} y)"

    linear = f"{chance.randint(1, 3)} x + {chance.randint(1, 3)} y"
    quadratic = f"(x - {chance.randint(0, 2)})^2 + {chance.randint(1, 2)} y^2"
    if seed % 4 == 3:
        field = {"x": f"{affine()} - 2x + u", "y": f"{affine()} - 2y + {chance.choice(['u', 'u x/2', '0'])}"}
        return System(field, inputs={"u": (-1, chance.randint(0, 2))}), quadratic
    if seed % 4 == 2:
        field = {"x": f"(1 - x) y + {chance.randint(-2, 0)} x", "y": f"{chance.randint(0, 2)} x (1 - y) - y"}
        return System(field, assume="0 <= x <= 1, 0 <= y <= 1"), chance.choice([linear, f"x - {linear}", "y"])
    if seed % 4 == 1:
        field = {"x": f"{chance.randint(0, 3)} + {chance.randint(0, 1)} y - 2x", "y": f"x - {chance.randint(0, 3)} y"}
        return System(field, assume="x, y >= 0"), quadratic
    return System({"x": f"x {affine()}", "y": f"y {affine()}"}, assume="x, y >= 0"), linear


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.quick_cases(5)
def test_random_problems_agree_with_qepcad_on_the_raw_formula(seed):
    problem = Problem(*random_problem(seed))
    try:
        level = problem.bound().level()
    except NoBoundError:
        assert not problem.holds(10**4, engine="qepcad")
        return
    near = QQ(AA(level).n(100).nearby_rational(max_error=1e-4))
    assert problem.holds(near + QQ(1) / 1000, engine="qepcad") and not problem.holds(
        near - QQ(1) / 1000, engine="qepcad"
    )
    assert (near + 1) in problem.trapping_levels()


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 8, 9])
def test_the_exponential_form_agrees_with_qepcad(seed):
    problem = Problem(*random_problem(seed), form="exponential")
    works = problem.eliminate()
    for level in (2, 40):
        assert bool(works.subs(gamma=level)) == problem.holds(level, engine="qepcad")


@pytest.mark.parametrize("engine", ["auto", "qepcad"])
def test_an_input_that_only_changes_the_speed_counts_for_the_rate(engine):
    system = System("x' = (1 - x)/u", inputs={"u": (1, 10)})
    assert same(Problem(system, "x^2").bound(engine=engine).level(), 1)
    assert same(Problem(system, "x^2", form="exponential").bound(engine=engine).level(), QQ(121) / 40)


@pytest.mark.parametrize("target", ["0", "a"])
def test_a_denominator_that_may_grow_prevents_the_claim_of_attraction(target):
    system = System(f"x' = ({target} - x)/(1 + y^2); y' = y")
    assert System("x' = -x/(1 + y^2); y' = y").trajectory((1, 1), 12)[-1][-2] > 0.7
    bound = Problem(system, "x^2").bound()
    assert "invariant" in repr(bound) and "attract" not in repr(bound) and "limsup" not in latex(bound)
    slowed = System(f"x' = ({target} - x)/(1 + x^2 + y^2); y' = -y; z' = z", assume="-1 <= y <= 1")
    assert "attracts" in repr(Problem(slowed, "x^2").bound())


@pytest.mark.parametrize("engine", ["qepcad", pytest.param("reduce", marks=pytest.mark.reduce)])
def test_the_other_engines(engine):
    assert same(Problem(systems.competition(), "x + y").bound(engine=engine).level(), 3)
    assert same(Problem(systems.holling(), "x + y").bound(engine=engine).level(), QQ(27) / 8)
    gain = Problem(System("x' = u - x", inputs={"u": ("-d", "d")}), "x^2")
    assert gain.eliminate(engine=engine).is_equivalent("gamma >= d^2", assume="d >= 0")
    assert same(gain.bound(engine=engine).subs(d=3).level(), 9)
    best = Problem(System("x' = u - x", inputs={"u": (1, 3)}), "(x - c)^2").optimize(engine=engine)
    assert same(best.values()["c"], 2) and same(best.level(), 1)


def test_the_best_centre_for_an_uncertain_parameter():
    best = Problem(UNCERTAIN, "x1^2 + x2^2 + (x3 - c)^2").optimize()
    assert same(best.values()["c"], 35) and "global minimum" in repr(best)


@pytest.mark.slow
def test_ten_species_face_by_face():
    chance = random.Random(0)
    table = [[1 if i == j else QQ(chance.randint(10, 15)) / 10 for j in range(10)] for i in range(10)]
    species = systems.lotka_volterra(range(1, 11), table)
    # Competition is at least as strong between species as within, so the fittest alone has the greatest total.
    assert same(Problem(species, " + ".join(f"x{k}" for k in range(1, 11))).bound().level(), 10)


def test_the_set_lies_within_the_region():
    bound = Problem(systems.competition(), "x + y").bound()
    assert (1, 2) in bound and (-1, 1) not in bound and (-1, 1) not in bound & bound
    assert bound.formula().is_equivalent("x >= 0 and y >= 0 and x + y <= 3")
    assert same(bound.volume(), QQ(9) / 2) and bound.extent("y") == (0, 3)
    disc = Problem(systems.competition(), "x^2 + y^2").bound()
    assert abs(disc.volume() - float(9 * pi / 4)) < 2 * disc.volume().error() and disc.extent("x") == (0, 3)
    assert abs((bound & disc).volume() - 4.5) < 0.05
    assert Problem(CLOSED_EPIDEMIC, "I").bound().volume() == 0
    assert not Problem(systems.sir(L=1, b=1, m=1, g=1, d=1), "S + I").bound().is_compact()


def test_a_claim_names_its_hypotheses():
    for bound, words in [
        (Problem(systems.competition(), "x + y").bound(), "x, y >= 0"),
        (Problem(UNCERTAIN, "x1^2 + x2^2 + (x3 - 35)^2").bound(), "20"),
        (Problem(System("x' = cos(t) - x"), "x^2").bound(), "cos(t)"),
    ]:
        assert all(words in repr(thing) for thing in (bound, bound & bound, bound.certificate()))
    assert r"\geq 0" in latex(Problem(systems.competition(), "x + y").bound())


@pytest.mark.parametrize(
    ("field", "region"),
    [
        ("x' = y; y' = -x - y", "x^2 + y^2 <= 1"),  # tangent at two points
        ("x' = -x^3; y' = -y^3", "x^2 + y^2 <= a, a > 0"),
        ("x' = 1 - x^2 - y^2; y' = -y", "x^2 + y^2 <= 1, x >= 0"),  # the face needs the disc
        ("x' = L - m x", "0 <= x <= L/m, L, m > 0"),
        ("x' = y - x; y' = -y", "x, y > 0"),
        ("x' = (y - 1)^2 - x; y' = -y", "x >= 0"),
        ("x' = y z; y' = -2 x z; z' = x y", "x^2 + y^2 + z^2 = 1"),
    ],
)
def test_invariant_regions_are_accepted(field, region):
    system = System(field, assume=region)
    assert set(map(str, system.region().free_variables())) & {"x", "y"}
    assert not set(map(str, system.assumptions().free_variables())) & {"x", "y"}


@pytest.mark.parametrize(
    ("field", "region", "point"),
    [
        ("x' = a - x", "x >= 0", "x = 0, a = -"),
        ("x' = y; y' = y - x", "x^2 + y^2 <= 1", "x = 0, y = 1"),
        ("x' = -x; y' = -y", "x + y = 1", "x = "),
        ("x' = -y; y' = y", "x, y >= 0", "x = 0, y = "),
        ("x' = 1", "x^2 <= 2", r"x = 1\.41421"),
        ("x' = sin(t) - x", "x >= 0", r"x = 0, sin\(t\) = -"),
    ],
)
def test_a_region_that_is_left_shows_where(field, region, point):
    with pytest.raises(ValueError, match=f"not invariant.* at {point}"):
        System(field, assume=region)


@pytest.mark.parametrize("region", ["x^3 >= 0", "x^2 <= 0", "x^2 = 0"])
def test_a_boundary_without_a_gradient_is_not_taken_on_trust(region):
    with pytest.raises((UndecidedError, ValueError), match="not (proved )?invariant"):
        System("x' = -1", assume=region)


def test_a_problem_may_add_the_region():
    field = "x' = x (3 - x - 2y); y' = y (2 - x - y)"
    assert (
        Problem(System(field), "x + y", assume="x, y >= 0").bound() == Problem(systems.competition(), "x + y").bound()
    )
    with pytest.raises(ValueError, match="not invariant"):
        Problem(System(field), "x + y", assume="x >= 1")


def test_an_orthant_is_suggested_only_where_it_helps():
    free = System("x' = x (3 - x - 2y); y' = y (2 - x - y)")
    for attempt in (Problem(free, "x + y").bound, free.find_bound, lambda: free.upper_bound("x")):
        with pytest.raises((NoBoundError, UndecidedError), match="add assume='x, y >= 0'"):
            attempt()
    with pytest.raises(NoBoundError) as caught:
        Problem({"x": "x"}, "x^2").bound()
    assert "assume" not in str(caught.value)


def test_bounded_terms_are_inputs():
    x, t = SR.var("x t")
    forced = System("x' = 2 cos(3t) - x + tanh(x)")
    a, s = sympy.symbols("x t")
    assert forced == System({x: 2 * cos(3 * t) - x + tanh(x)}) == System({a: sympy.tanh(a) + 2 * sympy.cos(3 * s) - a})
    assert forced == System("x' = tanh x + 2 cos 3t - x") != System("x' = 2 cos(2t) - x + tanh(x)")
    assert "cos(3*t) is read as an input" in repr(forced) and forced.parameters() == ()
    assert list(forced.inputs().values()) == [(-1, 1)] * 2
    assert same(Problem(forced, "x^2").bound().level(), 9)
    assert same(Problem(System({x: cos(2 * pi * t) ** 2 - x}), "(x - 1)^2").bound().level(), 1)
    with pytest.raises(NoBoundError, match="only about the relaxed system"):
        Problem(System("x' = -x + 2 x sin(t)"), "x^2").bound()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: System("x' = u - x", inputs={"u": (2, 1)}), "is empty"),
        (lambda: System("x' = u - x", inputs={"w": (0, 1)}), "w is not a parameter"),
        (lambda: System("x' = u - x", inputs={"x": (0, 1)}), "x is not a parameter"),
        (lambda: System("x' = u - x", inputs={"u": 1}), "must be a pair"),
        (lambda: System("x' = u - x", inputs=["u"]), "must be a dict"),
        (lambda: System("x' = u - x", inputs={"u": (0, "x")}), "must be constant"),
        (lambda: System("x' = u - x", inputs={"u": (0, 1)}, assume="x >= u"), "the region must not depend"),
        (lambda: System("x' = 1 - x/u", inputs={"u": (0, 1)}), "needs its sign"),
        (lambda: systems.lorenz().with_inputs(r=(-1, 1)), "breaks the assumption r > 0"),
        (lambda: UNCERTAIN.subs(r=40), "breaks the assumptions"),
        (lambda: Problem(UNCERTAIN, "x1^2 + (x3 - r)^2"), "r is an input"),
        (lambda: Problem(systems.duffing(), "u x^2"), r"u stands for cos\(t\)"),
        (lambda: Problem(UNCERTAIN, "x1^2").holds("r"), "r is an input"),
        (lambda: System("x' = t + cos(t)"), "t is time"),
        (lambda: System("x' = cos x y; y' = 0"), "ambiguous"),
        (lambda: System("x' = sin(1/x)").find_bound(), "1/x is not polynomial, and is not known to be defined"),
        (lambda: System("x' = x/(1 + x)").find_bound(), "vanishes at x = -1"),
        (lambda: System("x' = -x y/(x + y); y' = 0", assume="x, y >= 0").find_bound(), "vanishes at x = 0, y = 0"),
        (lambda: System("x' = -x", assume="x < -1 or x > 1"), "each part of a union"),
        (lambda: System("x' = -x", assume="x >= 1, x <= 0"), "contradict"),
        (lambda: systems.competition().trajectory((-1, 1), 1), "outside the region"),
        (lambda: UNCERTAIN.trajectory((1, 1, 1), 1, inputs={"r": 31}), "outside its range"),
        (lambda: UNCERTAIN.equilibria(), "is an input"),
        (lambda: UNCERTAIN.region_of_attraction((1, 1, 1)), "not at rest for every input"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises((ValueError, TypeError), match=message):
        attempt()


def test_a_symbolic_range_assumes_what_it_needs():
    system = systems.lorenz(s=10, b=2).with_inputs(r=("a", "c"))
    assert system.assumptions().is_equivalent("0 < a <= c") and list(map(str, system.parameters())) == ["a", "c"]
    assert system.subs(a=20, c=30) == systems.lorenz(s=10, b=2).with_inputs({"r": (20, 30)})
    assert system.subs(a=20, c=30).subs(r=28) == systems.lorenz(s=10, b=2, r=28)
    assert Problem(system, "x1^2").formula(1).free_variables() == Formula("a < c").free_variables()


def test_equilibria_keep_to_the_region_and_avoid_poles():
    assert systems.holling().equilibria() == [(0, 0), (1, QQ(4) / 3), (3, 0)]
    assert CLOSED_EPIDEMIC.equilibria() == [(QQ(1) / 5, QQ(2) / 15, QQ(2) / 3), (1, 0, 0)]
    assert System("x' = x - x^3", assume="x >= 0").equilibria() == [(0,), (1,)]
