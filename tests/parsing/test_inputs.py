import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, RR, SR, ZZ, PolynomialRing, exp, sin, vector
from support import same

from sage_qebounds import Formula, LyapunovBoundProblem, PolynomialSystem, systems


def lorenz_in(x1, x2, x3, b):
    return {x1: 10 * (x2 - x1), x2: 28 * x1 - x2 - x1 * x3, x3: x1 * x2 - b * x3}


def from_different_rings():
    x1, x2 = PolynomialRing(ZZ, "x1,x2").gens()
    z3, z1, z2 = PolynomialRing(QQ, "x3,x1,x2").gens()
    return {x1: 10 * (x2 - x1), "x2": 28 * z1 - z2 - z1 * z3, SR.var("x3"): z1 * z2 - 8 * z3 / 3}


@pytest.mark.parametrize(
    "field",
    [
        lambda: lorenz_in(*PolynomialRing(QQ, "x1,x2,x3").gens(), QQ(8) / 3),
        lambda: lorenz_in(*PolynomialRing(RR, "x1,x2,x3").gens(), 8 / 3),
        lambda: lorenz_in(*SR.var("x1 x2 x3"), 8 / 3),
        lambda: lorenz_in(*sympy.symbols("x1 x2 x3"), 8 / 3),
        lambda: lorenz_in(*sympy.symbols("x1 x2 x3", real=True), sympy.Rational(8, 3)),
        from_different_rings,
        lambda: {"x1": "10(x2 − x1)", "x2": "28x1 − x2 − x1x3", "x3": "x1·x2 − (8/3)x3"},
        lambda: {"x_1": "10*(x_2 - x_1)", "x_2": "28 x_1 - x_2 - x_1 x_3", "x_3": "x_1 x_2 - 2.6666666666666665 x_3"},
        lambda: "x₁' = 10(x₂ − x₁)\r\nx₂′ = 28x₁ − x₂ − x₁x₃\r\ndx₃/dt = x₁x₂ − 8x₃/3\r\n",
    ],
)
@pytest.mark.parametrize("candidate", ["x1**2 + x2^2 + (x3 − 38)²", "x_1^{2} + x₂² + (x3 - 38)(x3 - 38)"])
def test_every_spelling_gives_the_same_result(classic, field, candidate):
    assert PolynomialSystem(field()) == classic
    assert same(LyapunovBoundProblem(field(), candidate).bound().level(), QQ(23104) / 15)


@pytest.mark.parametrize(
    "name", ["gamma", "alpha", "c", "e", "E", "I", "t", "i", "pi", "lambda", "λ", "v1", "x_1", "cost"]
)
@pytest.mark.parametrize("engine", ["auto", "qepcad"])
def test_loaded_names_are_just_names(name, engine):
    as_parameter = LyapunovBoundProblem({"u": f"{name} - u"}, "u^2", form="exponential").bound(engine=engine)
    assert same(as_parameter.subs({name: 3}).level(), 9)
    assert same(as_parameter.level().subs({as_parameter.level().variables()[0]: 3}), 9)
    assert same(LyapunovBoundProblem({name: f"3 - {name}"}, f"{name}^2").bound(engine=engine).level(), 9)


def test_greek_letters_and_their_names_are_one():
    system = PolynomialSystem({"x": "σ(y − x)", "y": "ρx − y"}, assume="σ > 0")
    assert system.subs(sigma=2, ρ=3) == PolynomialSystem({"x": "2*y - 2*x", "y": "3*x - y"})


@pytest.mark.parametrize(
    ("value", "read"),
    [
        (0.7, "7/10"),
        (8 / 3, "8/3"),
        (RR(0.1), "1/10"),
        (numpy.float32(0.7), "7/10"),
        (numpy.int64(3), "3"),
        (1e-3, "1/1000"),
        (1e-20, f"1/{10**20}"),
        (6.02e23, str(602 * 10**21)),
        (2.0**70, str(2**70)),
        (0.1234567891, "1234567891/10000000000"),
        (1 / 7000, "1/7000"),
    ],
)
def test_a_float_is_the_simplest_rational_and_is_shown(value, read):
    assert f"x' = {read}*x" in repr(LyapunovBoundProblem({"x": "a*x"}, "x^2").subs(a=value))


@given(st.integers(-(10**14), 10**14), st.integers(-40, 30))
def test_a_float_reads_as_its_text_does(mantissa, exponent):
    text = f"{mantissa}e{exponent}"
    read = PolynomialSystem("x' = a").subs(a=float(text))
    fraction = QQ(next(iter(read.field().values())))
    assert RR(fraction) == RR(text)
    if abs(mantissa) < 10**6:
        assert read == PolynomialSystem(f"x' = {text}")


def test_a_fraction_of_numerals_before_a_space_is_a_coefficient():
    assert PolynomialSystem("x' = 3/2 x^2 - 8/3 x") == PolynomialSystem("x' = (3/2)*x^2 - (8/3)*x")


def test_division_by_a_parameter_needs_its_sign():
    field = {"v": "(1 - v)/C1"}
    assert same(LyapunovBoundProblem(field, "C1*v^2", assume="C1 > 0").bound().subs(C1=5).level(), 5)
    assert LyapunovBoundProblem(field, "v^2", assume="C1 < 0").admissible().is_equivalent("false")
    with pytest.raises(ValueError, match="assume='C1 > 0'"):
        PolynomialSystem(field)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1/2x", [r"\(1/2\)\*x", r"1/\(2\*x\)"]),
        ("x^2/3 x", [r"\(x\^2/3\)\*x", r"x\^2/\(3\*x\)"]),
        ("x^2^3", [r"\(x\^2\)\^3", r"x\^\(2\^3\)"]),
        ("f(x)", [r"f\*x", "call"]),
    ],
)
def test_ambiguous_text_shows_both_readings(text, readings):
    with pytest.raises(ValueError, match=".*".join(readings)):
        PolynomialSystem({"x": text})


x, s = SR.var("x s")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: PolynomialSystem({x: exp(x)}).find_bound(), "not polynomial"),
        (lambda: PolynomialSystem({"x": "tan(x)"}).find_bound(), "not polynomial"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, "abs(x)"), "not polynomial"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, sin(x)), "not polynomial"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, "1 - cos(x)"), "not polynomial"),
        (lambda: PolynomialSystem({"x": "x^(1/2)"}).find_bound(), "not polynomial"),
        (lambda: LyapunovBoundProblem({x: -x}, exp(1) * x**2), "not a finite rational"),
        (lambda: PolynomialSystem({"x": "1/x"}).find_bound(), "division by the state x"),
        (lambda: PolynomialSystem({"x": "__import__('os').getpid()"}), "cannot read"),
        (lambda: PolynomialSystem(["y"], states=["x", "y"]), "y has no equation"),
        (lambda: PolynomialSystem({"x": "y"}, states=["x", "y"]), "y has no equation"),
        (lambda: PolynomialSystem({}), "at least one state"),
        (lambda: PolynomialSystem({"x": None}), "cannot read a polynomial"),
        (lambda: systems.lorenz().subs(sigma=1), "sigma is not a parameter.*b, r, s"),
        (lambda: systems.lorenz().subs(x1=1), "x1 is not a parameter"),
        (lambda: systems.lorenz(s=-1), "breaks the assumptions"),
        (lambda: systems.lorenz(s=float("nan")), "not a finite number"),
        (lambda: PolynomialSystem({x: float("nan") * x}), "not a finite"),
        (lambda: PolynomialSystem({"x": "NaN*x"}), "not a finite number"),
        (lambda: PolynomialSystem({"x": "s*x"}, assume="s > 1, s < 0"), "contradict"),
        (lambda: LyapunovBoundProblem(systems.lorenz(), "x1^2", assume=s < 0), "contradict"),
        (lambda: PolynomialSystem({"x": "s*x"}, assume=[QQ["s"].gen() > 0]), "already the Python value True"),
        (lambda: PolynomialSystem({"x": "-x"}, assume="x != 0"), "not an inequality or equation"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, "x^2", form="other"), "form must be"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, "x^2").bound(engine="maple"), "engine must be"),
        (lambda: LyapunovBoundProblem({"x": "-x"}, "x^2").holds("x"), "must not depend on the state"),
        (lambda: (1, 2) in LyapunovBoundProblem({"x": "-x"}, "x^2").bound(), "needs 1 coordinates"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises((ValueError, TypeError), match=message):
        attempt()


@pytest.mark.parametrize(
    "right",
    [
        "x^101",
        "(x + 1)^99999999999",
        "((x^10)^10)^10",
        "(a + b + c + d + f + g + h + x)^90",
        "(" * 5000 + "x" + ")" * 5000,
        "x + " * 100_000 + "x",
        "9^99999999",
        "1e999999999",
        (x + 1) ** 10**9,
        sympy.Symbol("x") ** 10**9,
    ],
    ids=range(10),
)
def test_limits_are_checked_before_anything_is_expanded(right):
    with pytest.raises(ValueError, match="limit"):
        PolynomialSystem({"x": right})


def test_the_limit_on_states():
    with pytest.raises(ValueError, match="limit is 1000"):
        PolynomialSystem({f"x{k}": 0 for k in range(1001)})


def test_a_value_in_a_system_with_many_states():
    field = {f"x{k}": f"a^2*x{k % 60 + 1} - b*x{k}" for k in range(1, 61)}
    expected = {state: right.replace("a^2", "9/4") for state, right in field.items()}
    assert PolynomialSystem(field).subs(a="-3/2") == PolynomialSystem(expected)


def test_equilibria_are_zeros_of_the_field(classic):
    assert len(classic.equilibria()) == 3
    for system in (classic, systems.lorenz84(), systems.lorenz()):
        for point in system.equilibria():
            values = {SR(state): point[state] for state in system.states()}
            residual = vector([SR(right).subs(values).subs(s=2, r=5, b=3) for right in system.field().values()])
            assert float(residual.n().norm()) < 1e-12


pieces = st.sampled_from(
    [
        *"xya120.e+-*/^()[]{},;:<>=_ \n$'\\²−·σ½\0",
        "**",
        "and",
        "or",
        "not",
        "forall",
        "ex",
        "root",
        "_root_",
        "true",
        "impl",
        "x1",
        "1e5",
        "sin",
    ]
)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.lists(pieces, max_size=12).map("".join) | st.lists(pieces, max_size=12).map(" ".join) | st.text(max_size=12))
def test_fuzzed_text_is_read_or_refused(text):
    for read in (lambda: PolynomialSystem({"x": text}), lambda: Formula(text), lambda: Formula.from_redlog(text)):
        try:
            assert repr(read())
        except (ValueError, TypeError) as error:
            assert len(str(error)) > 20


@given(st.dictionaries(st.tuples(*[st.integers(0, 3)] * 3), st.fractions(max_denominator=50), max_size=6))
def test_a_printed_polynomial_reads_back(terms):
    ring = PolynomialRing(QQ, "x,a,b_1")
    polynomial = ring({exponents: QQ(c.as_integer_ratio()) for exponents, c in terms.items()})
    assert (
        PolynomialSystem({"x": str(polynomial)})
        == PolynomialSystem({"x": polynomial})
        == PolynomialSystem({"x": SR(polynomial)})
    )
