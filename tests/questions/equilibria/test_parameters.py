"""Equilibria with free parameters: their conditions, their regimes and the pictures of those."""

import random
from functools import cache
from itertools import product

import numpy
import pytest
from matplotlib.path import Path
from published import at_rest
from sage.all import AA, QQ, SR, PolynomialRing, dumps, jacobian, loads
from sage.plot.polygon import Polygon

from sage_qebounds import Formula, PolynomialSystem, exists, forall

S = PolynomialSystem
TOGGLE = S("u' = a/(1 + v^2) - u; v' = b/(1 + u^2) - v", assume="u, v >= 0, a, b > 0")


@cache
def listed(name):
    return at_rest(name).equilibria()


HOPF = "r (s - b - 1) < s (s + b + 3)"


@pytest.mark.parametrize(
    ("name", "place", "there", "stable", "unstable"),
    [
        ("SEIR", 0, "0 = 0", "b s < (s + m)(g + m)", "b s > (s + m)(g + m)"),
        ("SEIR", 1, "b s >= (s + m)(g + m)", "b s > (s + m)(g + m)", "0 = 1"),
        ("Virus", 1, "b p L >= c d k", "b p L > c d k", "0 = 1"),
        ("Lorenz", 0, "0 = 0", "r < 1", "r > 1"),
        ("Lorenz", 2, "r >= 1", f"r > 1 and {HOPF}", "r > 1 and " + HOPF.replace("<", ">")),
        ("Brusselator", 0, "0 = 0", "b < 1 + a^2", "b > 1 + a^2"),
        ("Rosenzweig and MacArthur", 2, "K >= 1", "1 < K < 3", "K > 3"),
        ("Competition", 2, "0 = 0", "b > 1", "b < 1"),
        ("May and Leonard", 4, "0 = 0", "a + b < 2", "a + b > 2"),
        ("Tumour, with its source free", 0, "0 = 0", "s > 0.6123548", "s < 0.6123548"),
    ],
)
def test_the_conditions_of_the_papers(name, place, there, stable, unstable):
    entry, assumptions = listed(name)[place], at_rest(name).assumptions()
    for found, expected in ((entry.exists(), there), (entry.stable(), stable), (entry.unstable(), unstable)):
        assert found.is_equivalent(expected, assumptions), found


def test_the_table_of_an_epidemic():
    assert str(listed("SEIR")).splitlines()[1:] == [
        "  (S, E, I)                                      exists   stable",
        "  (1, 0, 0)                                      always   R0 < 1",
        "  (1/R0, (R0 - 1)*m/(R0*(m + s)), (R0 - 1)*m/b)  R0 >= 1  R0 > 1",
        "R0 = b*s/((g + m)*(m + s)), with E, I as infected.",
        "At R0 = 1, the bifurcation is forward.",
    ]
    assert isinstance(listed("SEIR"), list) and all(isinstance(entry, tuple) for entry in listed("SEIR"))
    assert str(listed("SEIR")[1]["S"]) == "(g + m)*(m + s)/(b*s)"


def test_points_with_no_closed_form():
    found = listed("Tumour, with its source free")
    assert found.is_complete() and "root 2 from the left exists: s <= 0.1937768...; stable: never" in str(found)
    numeric = found.subs(s="0.1181")
    assert numeric == listed("Tumour") and loads(dumps(found)).subs(s="0.1181") == numeric
    at = {SR.var("s"): QQ("1181/10000")}
    assert sorted(AA(y.subs(at)) for _, y in found) == sorted(AA(y) for _, y in numeric)


@pytest.mark.parametrize(
    ("equations", "stable"),
    [
        ("x' = 1/(1 + z^10) - a x; y' = x - a y; z' = y - a z", "a > 0.5583948..."),
        ("x' = a/(1 + z^3) - x; y' = a/(1 + x^3) - y; z' = a/(1 + y^3) - z", "a < 3.779763..."),
    ],
)
@pytest.mark.quick_cases(1)
def test_a_loop_of_repressors_has_one_root(equations, stable):
    found = S(equations, assume="x, y, z >= 0, a > 0").equilibria()
    assert (
        len(found) == 1 and str(found).endswith(f"exists: always; stable: {stable}") and "denominator" not in str(found)
    )


def test_a_centre_is_called_not_hyperbolic():
    found = S("x' = a x - b x y; y' = d x y - c y", assume="x, y >= 0, a, b, c, d > 0").equilibria()
    assert found[1].kind() == "not hyperbolic" and str(found).endswith("(c/d, a/b)  always  not hyperbolic")


@pytest.mark.slow
def test_long_conditions_on_square_roots_hold_at_values():
    """Tuberculosis with reinfection, which has two endemic states for these numbers."""
    system = S(
        "S' = L - b S I - m S; E' = (1 - p) b S I - (k + m) E - q b E I; I' = p b S I + k E + q b E I - (m + d) I",
        assume="S, E, I >= 0, L, b, m, k, q, d > 0, 0 < p < 1",
    )
    at = {SR.var(name): QQ(value) for name, value in zip("Lbmkqdp", (1, 9, 1, "1/10", 5, 1, "1/10"))}
    found = {
        AA(entry["I"].subs(at)): bool(entry.stable().subs({x: at[x] for x in entry.stable().free_variables()}))
        for entry in system.equilibria()
    }
    assert len(found) == 3 and found == {AA(entry["I"]): bool(entry.stable()) for entry in system.subs(at).equilibria()}


def test_special_values_are_named_and_not_called_complete():
    found = listed("Competition")
    assert not found.is_complete() and "unless" in str(found)
    assert found.domain().is_equivalent("a, b > 0 and (a != 1 or b != 1)")
    assert [entry.dimension() for entry in found.subs(a=1, b=1)] == [0, 1]
    decay = S("x' = L - d x", assume="L, d >= 0").equilibria()
    assert decay[0].exists().is_equivalent("d > 0", "L, d >= 0")
    assert decay.domain().is_equivalent("L, d >= 0 and L + d > 0") and decay.subs(L=1, d=0) == []


def test_an_epidemic_without_births_rests_on_a_plane():
    system = S("S' = -b S I; I' = b S I - g I; R' = g I", assume="b, g > 0")
    (plane,) = found = system.equilibria()
    assert found.is_complete() and plane.equations() == Formula("I = 0") and "a plane with I = 0" in str(found)
    assert not plane.stable() and plane.unstable().is_equivalent("b S > g", "b, g > 0")
    with pytest.raises(ValueError, match="infinitely many"):
        found.regimes()


def test_a_total_may_be_a_parameter():
    system = S("S' = g I - b S I; I' = b S I - g I", assume="S, I >= 0, b, g, N > 0")
    free, endemic = system.equilibria(start=("N", 0))
    assert str(free) == "(N, 0)" and endemic.stable().is_equivalent("b N > g", "b, g, N > 0")


def test_eigenvalues_in_closed_form():
    at = dict(zip(SR.var("s r b"), (10, 28, 3)))
    values = sorted(float(z.subs(at)) for z in listed("Lorenz")[0].eigenvalues())
    assert numpy.allclose(values, sorted(numpy.linalg.eigvals([[-10, 10, 0], [28, -1, 0], [0, 0, -3]])))
    with pytest.raises(ValueError, match="needs a value"):
        listed("Lorenz")[0].kind()
    with pytest.raises(ValueError, match="subs"):
        listed("Lorenz").certificate()


def random_field(seed):
    chance, (x, y, a, b) = random.Random(seed), PolynomialRing(QQ, "x, y, a, b").gens()
    factors = [1, -1, 1, -1, 2, a, -a, b, -b]
    rights = [sum(chance.choice(factors) * m for m in chance.sample([1, x, y, x * y, x * x], 3)) for _ in "xy"]
    return [f * state ** (seed % 2) for f, state in zip(rights, (x, y))]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.quick_cases(2)
def test_closed_forms_agree_with_singular_and_numpy_at_values_and_edges(seed):
    rights, plane = random_field(seed), PolynomialRing(QQ, "x, y")
    system = S(dict(zip("xy", rights)), assume="x, y >= 0" if seed % 2 else ())
    found, names = system.equilibria(), list(map(str, system.parameters()))
    for values in product((-1, 0, 1, 2), repeat=len(names)):
        at = dict(zip(names, values))

        def holds(formula, at=at):
            return bool(formula.subs({x: at[str(x)] for x in formula.free_variables()}).eliminate())

        field = [f(*plane.gens(), at.get("a", 0), at.get("b", 0)) for f in rights]
        if not holds(found.domain()) or (dimension := plane.ideal(field).dimension()) > 0:
            continue
        expected = [(one[plane.gen(0)], one[plane.gen(1)]) for one in plane.ideal(field).variety(AA) if not dimension]
        points = set()
        for entry in (entry for entry in found if holds(entry.exists())):
            points.add(point := tuple(AA(x.subs({SR.var(name): value for name, value in at.items()})) for x in entry))
            slopes = jacobian(field, plane.gens())(*point)
            trace, determinant = slopes.trace(), slopes.det()
            assert holds(entry.stable()) == (trace < 0 < determinant), at
            assert holds(entry.unstable()) == (trace > 0 or determinant < 0), at
        assert points == {point for point in expected if seed % 2 == 0 or min(point) >= 0}, at


def test_regimes_agree_with_qepcad_on_the_raw_formula():
    (one, *counts), (three, *more) = S("x' = a + b x - x^3").equilibria().regimes()
    assert (counts, more) == ([1, 1], [3, 2])
    assert three.is_equivalent(exists("x", "a + b x - x^3 = 0 and b > 3x^2"))  # an unstable one, between two others
    assert bool(forall("a, b", one.implies("27a^2 > 4b^3")).eliminate())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Saturated treatment", {"0.0067937704": (1, 1), "0.0067937705": (3, 2), "0.0219": (3, 2), "0.0221": (2, 1)}),
        ("Rosenzweig and MacArthur", {"1/2": (2, 1), "2": (3, 1), "4": (3, 0)}),
    ],
)
def test_regimes_of_one_parameter(name, expected):
    regimes, (parameter,) = listed(name).regimes(), at_rest(name).parameters()
    for value, counts in expected.items():
        assert [tuple(own) for condition, *own in regimes if condition.subs({parameter: value})] == [counts]
    assert {part.options().get("legend_label") for part in listed(name).plot()} >= {"equilibria", "stable ones"}


def test_the_cusp_of_the_toggle_switch():
    found = TOGGLE.equilibria()
    regimes, picture = found.regimes(), found.plot(a=(0, 5), b=(0, 5))
    assert [counts for _, *counts in regimes] == [[1, 1], [3, 2]]
    for a, b in ((1, 1), ("1.99", "1.99"), ("2.01", "2.01"), (4, 4), (4, "2.5"), (3, "4.5"), (4, 3)):
        numeric = found.subs(a=a, b=b)
        counts = [len(numeric), sum(bool(entry.stable()) for entry in numeric)]
        assert [own for condition, *own in regimes if condition.subs(a=a, b=b)] == [counts]
    areas = [part for part in picture if isinstance(part, Polygon)]

    def colours(point):
        covering = [part for part in areas if Path(numpy.column_stack([part.xdata, part.ydata])).contains_point(point)]
        return [str(part.options()["rgbcolor"]) for part in covering][-1:]

    assert colours((1, 1)) == colours((4, 2.5)) != colours((4, 4)) == colours((2.5, 2.5)) != []


def test_more_states_are_projected():
    (marks,) = PolynomialSystem("x' = 1 - x; y' = 2 - y; z' = x + y - z").equilibria().plot(["z", "y"])
    assert (marks.xdata, marks.ydata) == ([3], [2])


def test_a_picture_with_numbers_marks_each_point():
    picture = listed("Tumour").plot()
    marks = {part.options().get("legend_label"): part for part in picture}
    assert numpy.allclose(marks["stable"].ydata, [447.1342, 8.189707]) and len(marks["saddle"].ydata) == 2
    with pytest.raises(ValueError, match="give a value for"):
        listed("Lorenz").plot()
