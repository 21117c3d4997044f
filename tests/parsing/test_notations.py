"""A system in each notation that people use is the one that they mean."""

import contextlib
import random
from pathlib import Path

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import QQ, SR, I, assume, conjugate, cos, diff, forget, latex, matrix, real_part, vector
from sage.interfaces.qepcad import qepcad_formula as qf
from sage.symbolic.function_factory import function  # sage.all's would overwrite this module's t
from support import DATA, same

from sage_qebounds import Formula, NoBoundError, systems
from sage_qebounds import LyapunovBoundProblem as Problem
from sage_qebounds import PolynomialSystem as System

LORENZ = System("x' = sigma*(y - x); y' = r*x - y - x*z; z' = x*y - (8/3)*z")
CLASSIC = LORENZ.subs(sigma=10, r=28)


def rights(x, y, z):
    return [10 * (y - x), 28 * x - y - x * z, x * y - 8 * z / 3]


t, T = SR.var("t"), sympy.Symbol("t")
IN_SAGE = [function(name)(t) for name in "xyz"]
IN_SYMPY = [sympy.Function(name)(T) for name in "xyz"]
SYMBOLS = sympy.symbols("x y z")


@pytest.mark.parametrize(
    "state",
    [
        lambda: System([diff(x, t) == f for x, f in zip(IN_SAGE, rights(*IN_SAGE))]),
        lambda: System([3 * f - 3 * diff(x, t) for x, f in zip(IN_SAGE, rights(*IN_SAGE))]),
        lambda: System({diff(x, t): f for x, f in zip(IN_SAGE, rights(*IN_SAGE))}),
        lambda: System(rights(*IN_SAGE), IN_SAGE),
        lambda: System([sympy.Eq(sympy.Derivative(x, T), f) for x, f in zip(IN_SYMPY, rights(*IN_SYMPY))]),
        lambda: System(sympy.Eq(sympy.Matrix(IN_SYMPY).diff(T), sympy.Matrix(rights(*IN_SYMPY)))),
        lambda: System(dict(zip(IN_SYMPY, rights(*IN_SYMPY)))),
        lambda: System(vector(rights(*SR.var("x y z"))), vector(SR.var("x y z"))),
        lambda: System(matrix(rights(*QQ["x, y, z"].gens())).T, "x y z"),
        lambda: System(sympy.Matrix(rights(*SYMBOLS)), sympy.Matrix(SYMBOLS)),
        lambda: System(numpy.array(rights(*SYMBOLS)).reshape(3, 1), numpy.array(["x", "y", "z"])),
        lambda: System(["x' = 10(y - x)", "dy/dt = 28x - y - xz", "d/dt z = x y - 8/3 z"]),
        lambda: System({"x'": "10(y - x)", "dy/dt": "28x - y - xz", r"\dot{z}": r"xy - \frac{8}{3}z"}),
        lambda: System("x'(t) = 10(y(t) - x(t)); dy(t)/dt = 28x(t) - y(t) - x(t)z(t); z'(t) = x(t) y(t) - 8/3 z(t)"),
        lambda: System("ẋ = σ(y − x),\nẏ = rx − y − xz,\nż = xy − bz,  (1)\nwhere σ = 10, r = 28 and b = 8/3."),
        lambda: System("x' = 10(y - x)  # convection\ny' = 28x - y\n - x z\nz' = x y - 8/3 z\nx(0) = 1"),
        lambda: System("dx/ds = 10(y - x), dy/ds = 28x - y - xz, dz/ds = xy - 8z/3"),
    ],
    ids=range(17),
)
def test_every_way_to_state_it(state):
    assert state() == CLASSIC


@pytest.mark.parametrize(
    "source",
    [
        r"\begin{aligned} \dot{x} &= \sigma (y - x) \\ \dot{y} &= r x - y - x \cdot z \\ "
        r"\dot{z} &= xy - \frac{8}{3} z \end{aligned}",
        r"""\begin{equation}\label{eq:1}\left\{\begin{array}{rcl}
            \dfrac{dx}{dt} &=& \sigma\left(y-x\right), \\[4pt]  % the first
            \frac{\mathrm{d}y}{\mathrm{d}t} &=& rx-y \nonumber \\ && -xz, \\
            \frac{d}{dt}z &=& xy-\tfrac83z.
        \end{array}\right.\end{equation}""",
        r"$\dot x=\sigma(y-x),\quad \dot y=x(r-z)-y \qquad \dot z=-\frac{8z}3+yx$",
        r"\[\begin{cases}{\dot x}(t)=\sigma\bigl[y(t)-x(t)\bigr]\\ y^\prime=rx-y-xz\\ 3z'=3xy-8z\end{cases}\]",
    ],
    ids=range(4),
)
def test_latex_from_a_paper(source):
    assert System(source) == LORENZ


@pytest.mark.slow
def test_a_food_chain_goes_from_its_latex_to_a_theorem():
    """That of Hastings and Powell."""
    chain = System(
        r"""$$\begin{align*}
        \frac{dX}{dT} =& R_{0} X \left( 1 - \frac{X}{K_{0}} \right) - C_{1} \frac{A_{1} X}{B_{1} + X} Y \\
        \frac{dY}{dT} =& \frac{A_{1} X}{B_{1} + X} Y - \frac{A_{2} Y}{B_{2} + Y} Z - D_{1} Y \\
        \frac{dZ}{dT} =& C_{2} \frac{A_{2} Y}{B_{2} + Y} Z - D_{2} Z \end{align*}$$""",
        assume="X, Y, Z >= 0, R_0, K_0, C_1, C_2, A_1, A_2, B_1, B_2, D_1, D_2 > 0",
    )
    values = {
        "R0": 1,
        "K0": 1,
        "C1": 1,
        "C2": 1,
        "A1": "5/3",
        "B1": "1/3",
        "A2": 0.05,
        "B2": 0.5,
        "D1": 0.4,
        "D2": 0.01,
    }
    bound = chain.find_bound().subs(values)
    assert same(bound.level(), QQ(101) ** 2 / 400)
    assert chain.subs(values).trajectory((1, 1, 9), 500).sum(axis=1).max() < bound.level()


def test_names_in_latex():
    system = System(
        r"\dot{x}_1 = \mathrm{Pr}(x_2 - x_1) + \bar{a} \\ \dot{x_{2}} = k_{\text{on}}x_1^2x_2 - \varepsilon_0 ab"
    )
    assert list(map(str, system.parameters())) == ["Pr", "a", "a_bar", "b", "epsilon0", "k_on"]
    assert list(map(str, System(r"\dot x = Pr - x", assume="Pr > 0").parameters())) == ["Pr"]
    duffing = r"\ddot{x} + \delta\dot{x} - x + x^3 = \gamma\cos\omega t, \quad \delta, \gamma > 0"
    assert System(duffing) == System("x'' = x - x^3 - delta x' + gamma cos(omega*t)", assume="delta, gamma > 0")
    assert Problem(CLASSIC, r"\frac{1}{2}\left(x^2 + y^{2}\right)") == Problem(CLASSIC, "(x^2 + y^2)/2")


def test_higher_orders():
    system, x = System("x'' + x' + x^3 - x = 0"), IN_SAGE[0]
    assert repr(system) == "x' = x_t\nx_t' = -x^3 + x - x_t"
    assert system == System(diff(x, t, 2) + diff(x, t) + x**3 == x) == System({"x''": "x - x^3 - x'"})
    assert system == System("ẍ + ẋ + x³ = x") == System(r"\frac{d^2x}{dt^2} + \frac{dx}{dt} = x - x^3")
    assert Problem(system, diff(x, t) ** 2 + x**2) == Problem(system, "x'^2 + x^2")
    assert System(diff(x, t) == cos(2 * t) - x) == System("x' = cos(2t) - x")
    driven = System(diff(x, t) == function("u")(t) - x, inputs={"u": (0, 1)})
    assert driven == System("x' = u(t) - x(t)", inputs={"u": (0, 1)}) == System("x' = u - x", inputs={"u": (0, 1)})


def test_functions_and_names_that_the_text_defines():
    assert System("x' = h(y, x) - N; y' = 2h(1, N); h(x, u) = a x^n/(1 + u^2); N = x + y; n = 2") == System(
        "x' = a y^2/(1 + x^2) - x - y; y' = 2 a/(1 + (x + y)^2)"
    )
    assert System(r"\dot x = f_1(x) + u(t) \\ f_1(v) = -v^3, \quad u(t) = \cos t") == System("x' = cos(t) - x^3")
    assert list(map(str, System("x' = r (x - x_r)").parameters())) == ["r", "x_r"]


def test_what_else_a_paper_has_on_the_line():
    expected = System("x' = -x^2; y' = -y")
    assert System(r"\dot x = -x^2(t) \qquad (2) \\ \dot y = -y & (3)") == System("ẋ = −x² (2)\nẏ = −y (3a)") == expected
    assert System(r"\dot x = -x^2 " + "%\n" * 100_000 + r"\\ \dot y = -y") == expected
    with pytest.raises(ValueError, match="a factor.*number of the equation"):
        System("x' = -x     (2)")
    with pytest.raises(ValueError, match="each component"):
        System(r"\dot{\mathbf{x}} = A\mathbf{x}")


def test_a_model_as_pysindy_prints_it():
    printed = (
        "(x0)' = 0.500 1 + -2.000 x0 + 0.100 x0 x1\n(x1)' = -1.000 1 +  1.250 x0^2 + 0.300 sin(1 x1)\n(x2)' = 0.000"
    )
    assert System(printed) == System("x0' = 1/2 - 2*x0 + x0*x1/10; x1' = 5*x0^2/4 - 1 + 3*sin(x1)/10; x2' = 0")


LASER = "E' = s(P - E); P' = (r - n)E - (1 + i d)P; n' = Re(E conj(P)) - b n"


def test_complex_states():
    laser = System(LASER, complex="E, P", assume="s, r, b > 0")
    real = """E_re' = s (P_re - E_re); E_im' = s (P_im - E_im); P_re' = (r - n) E_re - P_re + d P_im
    P_im' = (r - n) E_im - P_im - d P_re; n' = E_re P_re + E_im P_im - b n; assuming s, r, b > 0"""
    assert laser == System(real) == System(repr(laser)) == System(latex(laser))
    typeset = r"\dot E = s(P-E) \\ \dot P = (r-n)E-(1+id)P \\ \dot n = \frac12(EP^* + \bar{E}P) - bn \\ s, r, b > 0"
    assert System(typeset, complex=["E", "P"]) == laser
    E, P, n, s, r, d, b = SR.var("E P n s r d b")
    field = {E: s * (P - E), P: (r - n) * E - (1 + I * d) * P, n: real_part(E * conjugate(P), hold=True) - b * n}
    assert System(field, assume="s, r, b > 0", complex=[E, P]) == laser
    assert Problem(laser, "|E|^2 + P conj(P)") == Problem(laser, "E_re^2 + E_im^2 + P_re^2 + P_im^2")
    assert same(laser.find_bound().subs(s=10, r=28, b=QQ(8) / 3, d=0).level(), QQ(23104) / 15)
    assert System("i z' = z/(1 + i a)", complex="z") == System("z' = -(i + a) z/(1 + a^2)", complex="z")


NEURON = System("v' = v - v^3/3 - w + 1/2 + cos(2t)/10; w' = (v + 0.7 - 0.8 w + 1/(1 + v^2))/12.5")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_xpp_file_as_editors_save_it(encoding, ending, tmp_path):
    text = (DATA / "neuron.ode").read_text("utf-8").replace("\n", ending)
    (tmp_path / "model.ode").write_bytes(text.encode(encoding))
    assert System(tmp_path / "model.ode") == System(text) == NEURON


def test_more_of_xpp():
    uncertain = System(DATA / "neuron.ode", inputs={"Iapp": (0, 1)}, assume="b > 0")
    assert uncertain.subs(Iapp="1/2") == NEURON
    chain = "par k=2\nx0'=1-x0\nx[1..3]'=k*(x[j-1]-x[j])\ndone"
    assert System(chain) == System("x0' = 1 - x0; x1' = 2(x0 - x1); x2' = 2(x1 - x2); x3' = 2(x2 - x3)")
    assert System("par e=2e-1\nx'=1e-3-e*x") == System("x' = c - e x, with the parameters c = 0.001 and e = 0.2")
    assert System("par a=-2\nx'=a^2-x-ax\n") == System({"x": 4 - SR.var("x") - SR.var("ax")})


@pytest.mark.parametrize(
    "line",
    ["wiener w", "global 1 x-1 {x=0}", "table f f.tab", "markov z 2", "y(t+1)=y", "y'=delay(y,1)", "y'=erf(y)",
     "y'=mod(y,a)", "@ meth=discrete", "y(t)=int{exp(-t)#x}", "par A=2", "0=x-y", "#include b.ode", "y'=x[j"],
)  # fmt: skip
def test_a_line_that_cannot_be_honoured_is_named(line):
    with pytest.raises(ValueError, match="line 3, .* cannot be honoured"):
        System(f"par a=0.5\nx'=a-x\n{line}\ndone")


DOUBLING = "; ".join(f"a{k + 1} = a{k} + a{k}" for k in range(60))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: System(LASER), "complex='E, P'"),
        (lambda: System("E' = conj(E)"), "conj needs complex"),
        (lambda: System("E' = n - E; n' = E", complex="E"), "must be real"),
        (lambda: System("E' = j E", complex="E"), "imaginary unit.*parameter"),
        (lambda: System("E' = E", complex="P"), "P is not a variable"),
        (lambda: System(r"\dot E = P^* \\ \dot P = E"), "conjugate.*constant"),
        (lambda: System(r"\dot x = 1/2x"), "ambiguous"),
        (lambda: System(r"\dot x = x^23"), r"write \* or \^"),
        (lambda: System(r"\dot x = \input{secret}"), r"command \\input"),
        (lambda: System(r"\dot x = \frac{1}{2"), "not closed"),
        (lambda: System(r"\dot x = \cot{x}"), "not polynomial"),
        (lambda: System("x' = u(t) - x"), "inputs="),
        (lambda: System(diff(IN_SAGE[0], t) == function("u")(t)), r"u\(t\) is neither a state nor an input"),
        (lambda: System(diff(IN_SAGE[0], t) == function("x")(t - 1)), "no ordinary differential equation"),
        (lambda: System(diff(IN_SAGE[0], t) == t), "t is time"),
        (lambda: System(diff(IN_SAGE[0], t) == SR.var("x")), "both a symbol and a function"),
        (lambda: System("x'(t) = -x(t - 1)"), "t is time"),
        (lambda: System("x' = t - x(t)"), "t is time"),
        (lambda: System("x' = a; a = b; b = a"), "defined by itself"),
        (lambda: System("x' = a; a = 1; a = 2"), "two values"),
        (lambda: System("x' = a; a = -1", assume="a > 0"), "breaks the assumptions"),
        (lambda: System(numpy.eye(2), "x y"), "no list"),
        (lambda: System("model.ode"), "pathlib.Path"),
        (lambda: System(Path("no such.ode")), "no file"),
        (lambda: System(f"x' = a60; {DOUBLING}"), "limit"),
        (lambda: System("x' = " + "Re(" * 60 + "x" + ")" * 60, complex="x"), "limit"),
        (lambda: System("par a=1\nf(u)=u*u\nx'=" + "f(" * 40 + "x" + ")" * 40), "limit"),
        (lambda: System("par a=1\nf(u)=f(u)\nx'=f(x)"), "defined by itself"),
        (lambda: System(r"\dot x = " + "{" * 5000), "limit"),
        (lambda: Formula(" + ".join(f"abs(x - {k})" for k in range(40)) + " < 1"), "limit"),
    ],
    ids=range(30),
)
def test_what_cannot_be_meant_names_its_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


NAMES = "x y1 z_2 theta Vm a k_on kx e lambda Re x_t t u d pi I dt exp b_c_d alpha1 inf".split()


def random_system(seed):
    """From objects, whose names are never in doubt."""
    chance = random.Random(seed)
    names = chance.sample(NAMES, 6)
    x, y, a, b, c, w = symbols = [SR.symbol(name) for name in names]

    def polynomial(variables):
        weights = [QQ(chance.randint(-9, 9)) / chance.choice([1, 1, 3, 10**9]) for _ in range(3)]
        return sum(k * chance.choice(variables) ** chance.randint(0, 3) * chance.choice(variables) for k in weights)

    field = {x: x * polynomial(symbols), y: polynomial(symbols) + 30 * w}
    time = SR.symbol("tau" if "t" in names else "t")
    field[y] += chance.choice([0, 0, cos(x), cos(b * x + cos(y)) ** 2 + cos(c * x), cos(time) * a])
    conditions = chance.sample([a > 0, b**2 * c <= a + 1, c != 2, x >= 0], chance.randint(0, 3))
    if chance.random() < 0.4:
        field[y] /= chance.choice([1 + x**2, 2 + b**2])
    inputs = chance.choice([None, {w: (-1, QQ(3) / 2)}, {w: (-c, c**2 + 1)}])
    if time in field[y].variables():
        field = {diff(function(str(state))(time), time): right for state, right in field.items()}
    system = System(field, assume=conditions, inputs=inputs)
    with contextlib.suppress(ValueError):
        system = system.subs(chance.choice([{}, {b: 1, c: 1}, {a: 0}]))
    return system


@pytest.mark.parametrize("seed", range(0, 120, 20))
@pytest.mark.quick_cases(1)
def test_whatever_is_printed_or_typeset_reads_back(seed):
    for system in map(random_system, range(seed, seed + 20)):
        assert System(repr(system)) == system, repr(system)
        assert System(latex(system)) == system, latex(system)


def test_the_catalogue_reads_back():
    for name in systems.__all__:
        arguments = {"lorenz96": [5], "lotka_volterra": [[1, 2], [[1, 1], [1, 2]]]}.get(name, [])
        system = getattr(systems, name)(*arguments)
        assert System(repr(system)) == System(latex(system)) == system, name


PIECES = r"""x y 1 2.5 t i = = ' ' + - / ^ _ ( ) { } [ ] , ; | & $ % # @ ! \\ \dot \ddot \frac
\left( \right) \bar \text{ \sigma \begin{cases} \end{cases} d dt dx/dt ẋ x' x'=
(t) par init done aux f(u)= [1..2] [j] Re( conj( abs( sin( assuming where * <""".split()


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.lists(st.sampled_from([*PIECES, " ", "\n"]), max_size=14),
    st.sampled_from(["", "x' = ", r"\dot x = ", "par a=1\nx'="]),
)
def test_fuzzed_notations_are_read_or_refused(pieces, opening):
    for complex_names in (None, "x"):
        try:
            system = System(opening + "".join(pieces), complex=complex_names)
        except ValueError as error:
            assert len(str(error)) > 20
        else:
            assert System(repr(system)) == system


@given(st.lists(st.integers(-4, 4), min_size=4, max_size=4), st.sampled_from(["<", "<=", ">", ">=", "==", "!="]))
def test_absolute_values_agree_with_arithmetic(numbers, relation):
    a, b, c, d = numbers
    for text, value in (
        (f"abs(abs(x - ({a})) - ({b})) + ({c})*x", lambda x: abs(abs(x - a) - b) + c * x),
        (f"abs(({a})*x + ({b}))", lambda x: abs(a * x + b)),
    ):
        solutions = Formula(f"{text} {relation} {d}").solve("x")
        for x in (QQ(k) / 2 for k in range(-12, 13)):
            sign = (value(x) - d).sign()
            assert (x in solutions) == ("=><"[sign] in relation if relation != "!=" else bool(sign))


def test_the_formulas_of_sages_qepcad_interface():
    x, a = SR.var("x a")
    for formula, answer in (
        (qf.forall(x, qf.or_(x**2 / 2 > a, qf.not_(a != 1))), "a < 0 or a = 1"),
        (qf.exists(x, qf.iff(x**2 == a, x**2 >= 0)), "a >= 0"),
        (qf.exactly_k(2, x, x**2 == a), "a > 0"),
        (qf.infinitely_many(x, x**2 <= a), "a > 0"),
        (qf.all_but_finitely_many(x, x**2 > a), "a <= 0"),
        (qf.connected_subset(x, x**2 >= a), "a <= 0"),
    ):
        assert Formula(formula).is_equivalent(answer), formula
    assert Formula(abs(x) < 1) == Formula(r"\left|x\right| < 1") == Formula(sympy.Abs(SYMBOLS[0]) < 1)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("(E x)[ x^2 = a ]", "exists x: x^2 = a"),
        ("(A b)b^2 = b", "forall b: b^2 = b"),
        (r"(A x) (E y)[x y > 1 /\ y /= 0].", "forall x: exists y: x*y > 1 and y != 0"),
        ("(A x)(1 - x) > 0", "A*x*(1 - x) > 0"),
    ],
)
def test_formulas_as_qepcad_prints_them(text, meant):
    assert Formula(text) == Formula(meant)


@pytest.mark.slow
def test_signs_that_are_declared_elsewhere_are_not_used_and_that_is_said():
    x, a = SYMBOLS[0], sympy.Symbol("a", positive=True)
    assert "SymPy's symbols are not used; to use them, pass assume='a > 0'" in repr(
        Problem({x: 1 - a * x}, x**2).bound()
    )
    assert "not used" not in repr(Problem({x: 1 - a * x}, x**2, assume="a > 0").bound())
    assert "not used" not in repr(Problem({x: a - x}, x**2).bound())
    with pytest.raises(ValueError, match="SymPy's symbols"):
        System({x: -x / a})
    assume(SR.var("a") > 0)
    try:
        assert "Sage's assume() are not used" in repr(Problem({"x": "1 - a x"}, "x^2").bound())
        with pytest.raises(NoBoundError, match=r"Sage's assume\(\)"):
            Problem({"x": "a x", "y": "y"}, "x^2 + y^2").bound()
    finally:
        forget()
