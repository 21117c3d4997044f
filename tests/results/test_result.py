"""Every answer has one shape: its claim first and in under a screen, a lemma, a picture, a certificate and a pickle."""

import re

import pytest
import sympy
from sage.all import QQ, dumps, latex, loads
from support import SPHERE, V1, typeset
from sympy.parsing.sympy_parser import convert_xor, implicit_multiplication, parse_expr, standard_transformations

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem, Result, systems

S, P = PolynomialSystem, LyapunovBoundProblem
CLASSIC = systems.lorenz(s=10, r=28, b="8/3")
HOPF = S("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")
BACKWARDS = S("x' = -y; y' = x + (x^2 - 1) y")
EPIDEMIC = S("S' = L - b S I - m S; I' = b S I - (g + m) I", assume="S, I > 0, L, b, g, m > 0")
NAMES = {name: sympy.Symbol(name) for name in "S I R L b d g m r s x1 x2 x3".split()}
# How each is asked for, how its print opens, and the theorem that its lemma rests on.
QUESTIONS = {
    "a given V": (lambda: P(CLASSIC, SPHERE).bound(), "The set V <= 23104/15", "Gronwall"),
    "by cases": (lambda: P(systems.lorenz(), V1).bound(), "The set V <= gamma is compact", "Gronwall"),
    "by elimination": (lambda: P("x' = x - x^3 + y; y' = -y^3", "x^2 + y^2").bound(), "The set V <= ", "Tarski"),
    "a theorem": (lambda: systems.sir().find_bound(), "The set V <= gamma in the region S, I, R >= 0", "Nagumo"),
    "a quartic": (lambda: S("x' = x - x^3 + y; y' = -x - y").find_bound(4, effort=0.1), "The set V <= ", "Gronwall"),
    "an intersection": (
        lambda: P(CLASSIC, SPHERE).bound() & P(CLASSIC, "x2^2 + (x3 - 28)^2").bound(),
        "The intersection",
        "Gronwall",
    ),
    "trapping": (lambda: HOPF.trapping_region((1, 0), degree=4, effort=0.05), "The set where V <= ", "Gronwall"),
    "a ring": (lambda: HOPF.periodic_orbit((1, 0), effort=0.05), "The set where -1 <= V <= 1", "Bendixson"),
    "an orbit": (lambda: CLASSIC.periodic_orbit((-13.76, -19.58, 27), 1.56), "There is an unstable", "Krawczyk"),
    "a basin": (lambda: BACKWARDS.region_of_attraction((0, 0), V="3/2 x^2 - x y + y^2"), "The set V <= 2.3", "LaSalle"),
    "a ceiling": (lambda: CLASSIC.upper_bound("x3", 2), "Upper bound: limsup", "Gronwall"),
    "a mean": (lambda: CLASSIC.mean_bound("x3", 2), "Upper bound", "time average"),
    "a peak": (lambda: S("x' = u - x", inputs={"u": (-1, 2)}).peak_bound("x", 0), "Upper bound: x <= 2", "Gronwall"),
    "ranges": (EPIDEMIC.ranges, "The liminf and limsup", "comparison"),
    "convergence": (lambda: EPIDEMIC.converges_to(("(g + m)/b", "L/(g + m) - m/b")), "Every solution", "LaSalle"),
    "no cycle": (
        S("x' = x(2 - x - x_1); x_1' = x_1(x - 1)", assume="x, x_1 >= 0").converges,
        "Every solution",
        "Dulac",
    ),
    "an energy": (S("x'' + c x' + sin(x) = 0").converges, "Every solution converges to an", "Haraux"),
    "its level": (
        lambda: S("x' = -sin(x); y' = -y").region_of_attraction((0, 0), V="y^2 - cos(x)"),
        "The set where",
        "LaSalle",
    ),
    "persistence": (EPIDEMIC.persists, "Every solution", "Hutson"),
    "floors": (lambda: EPIDEMIC.subs(L=1, b=4, g=1, m=1).persists(), "Every solution", "Hutson"),
    "equilibria": (EPIDEMIC.equilibria, "These are all equilibria", "van den Driessche"),
    "a root": (S("x' = a + x - x^3").equilibria, "These are all equilibria", "Hurwitz"),
    "a curve": (S("x' = x (y - x^2); y' = y - x^2").equilibria, "These are all equilibria", "Hurwitz"),
    "a cover": (S("x_1' = exp(-x_1) - x_1").equilibria, "These are all equilibria", "Krawczyk"),
    "bifurcations": (lambda: EPIDEMIC.bifurcations("b"), "These are all bifurcations", "Schmidt"),
    "a diagram": (
        lambda: S("x_1' = p - x_1 - exp(-x_1)", assume="x_1 > -5").bifurcations("p", (0, 2)),
        "These are all bif",
        "Krawczyk",
    ),
}


@pytest.fixture(scope="module")
def results():
    return {name: ask() for name, (ask, *_) in QUESTIONS.items()}


@pytest.fixture(scope="module")
def lemmas(results):
    return {name: result.lemma() for name, result in results.items()}


def rows_of(text):
    return sum(-(-len(line) // 80) for line in text.splitlines())


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_claim_comes_first_in_the_users_states(name, results):
    result = results[name]
    claim = str(result).splitlines()[0]
    assert isinstance(result, Result) and claim.startswith(QUESTIONS[name][1]) and claim.endswith((".", ":"))
    assert rows_of(str(result)) <= 22 and "xi1" not in str(result) and result.details().startswith(claim)
    again = loads(dumps(result))
    assert (again, hash(again), again.details()) == (result, hash(result), result.details())


def test_a_long_print_is_cut_and_there_on_request():
    found = S({f"x{k}": f"{k} - x{k}" for k in range(1, 41)}).ranges()
    assert rows_of(str(found)) <= 22 and "details()" in str(found) and "x40" in found.details()


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_lemma_has_the_system_and_names_its_theorem(name, lemmas):
    statement, proof = re.fullmatch(
        r"\\begin{lemma}(.*)\\end{lemma}\s*\\begin{proof}(.*)\\end{proof}\s*", lemmas[name], re.S
    ).groups()
    assert "Consider the system" in statement and QUESTIONS[name][2] in proof


def test_lemmas_and_statements_compile_and_fit_the_page(results, lemmas, tmp_path):
    assert typeset("\n\n".join(rf"{lemmas[name]} \[{latex(results[name])}\]" for name in results), tmp_path) < 30


def formulas(lemma, left):
    """The right sides of the displayed rows with this left side, as SymPy expressions."""
    for row in re.findall(rf"^& {re.escape(left)} = (.*?)(?: \\\\)?$", lemma.replace(" \\\\\n& \\quad {}", ""), re.M):
        row = (
            re.sub(r"_{(\d)}", r"\1", re.sub(r"\\left|\\right|\\,", "", row)).replace("}{", "}/{").replace(r"\frac", "")
        )
        text = row.replace("{", "(").replace("}", ")")
        yield parse_expr(text, NAMES, transformations=(*standard_transformations, convert_xor, implicit_multiplication))


def derivative(system, function):
    return sum(function.diff(sympy.Symbol(str(x))) * sympy.sympify(str(f), NAMES) for x, f in system.field().items())


@pytest.mark.parametrize(
    ("name", "system", "rates"),
    [("by cases", systems.lorenz(), ["2", "2*s", "b"]), ("a theorem", systems.sir(), ["m"])],
)
def test_the_identities_of_a_lemma_hold_by_sympy(name, system, rates, results, lemmas):
    (function,), (change,) = formulas(lemmas[name], "V"), formulas(lemmas[name], "V'")
    assert sympy.expand(change - derivative(system, function)) == 0
    rights = formulas(lemmas[name], r"V' + \alpha \left(V - \gamma\right)")
    for right, rate, (_, level) in zip(rights, rates, results[name].cases(), strict=True):
        assert sympy.cancel(change + sympy.sympify(rate) * (function - sympy.sympify(str(level))) - right) == 0


def test_a_convergence_prints_its_proof(results):
    _, opening, function, change, step, *_ = str(results["convergence"]).splitlines()
    assert opening == "Proof:" and "LaSalle" in step and "S - S_star - S_star*log(S/S_star)" in function
    point = dict(zip(("S_star", "I_star"), (sympy.sympify(str(x)) for x in results["convergence"].equilibrium())))
    function, change = (
        sympy.sympify(line.split(" = ")[1].removesuffix(" <= 0"), NAMES | point) for line in (function, change)
    )
    assert sympy.cancel(derivative(EPIDEMIC, function) - change) == 0


def test_a_local_set_prints_its_extent(results):
    assert "It lies within -1 <= x <= 1." in str(S("x' = x^3 - x").region_of_attraction([0], V="x^2"))
    assert "It lies within -1.4 <= x <= 1.4, -1.7 <= y <= 1.7." in str(results["a basin"])  # 1.358 and 1.663
    low, high = map(float, re.search(r"(\S+) <= x <= ([\d.]+)", str(results["a ring"])).groups())
    assert -1.3 < low <= -1 and 1 <= high < 1.3 and "sampled" in str(results["a ring"])


def test_a_given_function_is_printed_as_it_was_given():
    basin = S("x' = sin(y); y' = -2x - 3y").region_of_attraction((0, 0), V="15x^2 + 6x y + 3y^2")
    assert "V = 15*x^2 + 6*x*y + 3*y^2" in str(basin) and "xi1" not in basin.details()


def test_a_bound_within_a_set_says_which(results):
    text = str(HOPF.upper_bound("x", degree=2, within=results["trapping"]))
    assert text.endswith("that starts in the given trapping region around the orbit from (1, 0).")


def test_a_long_volume_prints_short():
    a, b, c = QQ(10**30 + 57) / 10**30, QQ(10**29 + 3) / 7**35, QQ(10**30 + 1) / 3**62
    volume = P("x' = -x; y' = 1 - y", f"{a} x^2 + {b} x y + {c} y^2").bound().volume()
    assert len(str(volume)) < 40 and str(volume)[:8] == str(float(volume))[:8]


def test_an_endemic_state_is_factored():
    seirs = S(
        "S' = v N - b S I/N - v S + w R; E' = b S I/N - (s + v) E; I' = s E - (g + v) I; R' = g I - (v + w) R",
        assume="S, E, I, R >= 0, v, N, b, s, g, w > 0",
    )
    endemic = seirs.equilibria()[1]
    assert str(endemic[0]) == "N*(g + v)*(s + v)/(b*s)" and len(str(endemic)) < 300


@pytest.mark.parametrize(
    "equations",
    [
        "x' = a/(1 + y^2) - x + x/(b + x)\ny' = -y",
        "S' = -b*S*I + g*I\nI' = b*S*I - g*I",
        "S' = -b*S*I/N - v*S + N*v\nI' = b*S*I/N - v*I",
        "x' = -x^2/(a + b) + x",
        "x' = (-x + y)/a\ny' = -y",
    ],
)
def test_a_system_prints_as_it_was_typed(equations):
    assert str(
        S(
            equations,
            assume=[f"{name} > 0" for name in "abN" if f"{name}" in equations] + ["x >= 0"] * ("(b + x" in equations),
        )
    ).startswith(equations)


def test_latex_is_broken_between_terms(results):
    lines = latex(results["a quartic"]).splitlines() + results["trapping"].lemma().splitlines()
    continued = [line for line in lines if line.startswith(r"& \quad")]
    assert continued and all(re.match(r"& \\quad {} ?[-+] ", line) for line in continued)
    assert all(line.count(r"\left") == line.count(r"\right") and line.count("{") == line.count("}") for line in lines)
