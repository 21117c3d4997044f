from itertools import product

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sage.all import AA, QQ, SR, RealSet, latex, sqrt
from support import same

from sage_qebounds import Formula, exists, forall

terms = st.sampled_from(
    ["x", "y", "x - 1", "x + y", "x*y", "x^2 - 2", "x^2 + y^2 - 1", "y^2*x", "x*(x - y)", "x^3 - y"]
)
atoms = st.builds("{} {} 0".format, terms, st.sampled_from(["<", "<=", "=", "!=", ">", ">="]))
formulas = st.recursive(
    atoms,
    lambda inner: (
        st.builds("not ({})".format, inner)
        | st.builds("({}) {} ({})".format, inner, st.sampled_from(["and", "or", "implies"]), inner)
    ),
    max_leaves=7,
)
GRID = [dict(zip("xy", point)) for point in product([-2, -1, 0, QQ(1) / 2, 1, 2], repeat=2)]


@pytest.mark.parametrize("engine", ["auto", "qepcad", pytest.param("reduce", marks=pytest.mark.reduce)])
def test_the_opening_example_of_the_paper(engine):
    answer = forall("x", "a2*x^2 + a1*x + a0 > 0").eliminate(engine=engine)
    assert answer.is_equivalent("(a1 = 0 or 4*a2*a0 - a1^2 != 0) and a0 > 0 and -4*a2*a0 + a1^2 <= 0")
    assert set(map(str, answer.free_variables())) == {"a0", "a1", "a2"}


@pytest.mark.parametrize("engine", ["auto", "qepcad", pytest.param("reduce", marks=pytest.mark.reduce)])
def test_names_that_mean_something_to_an_engine(engine):
    answer = exists("t, unused", "t^2 + A*a + i = 0 and x_1 > x1 + e and 1 > 0").eliminate(engine=engine)
    assert answer.is_equivalent("A*a + i <= 0 and x_1 > x1 + e")


@pytest.mark.parametrize("engine", ["auto", "qepcad", pytest.param("reduce", marks=pytest.mark.reduce)])
def test_indexed_roots_go_to_an_engine_and_back(engine):
    middle = Formula("y > root(2, t^3 - 3*t + a, t)")
    assert (middle.subs(a=0, y=1), middle.subs(a=0, y=0), middle.subs(a=3, y=9)) == tuple(
        map(Formula, ("true", "false", "false"))
    )
    assert (~middle).subs(a=3, y=9)
    assert forall("y", ~middle | "y > 0").solve("a", engine=engine) == RealSet.unbounded_below_closed(
        -2
    ) + RealSet.unbounded_above_closed(0)


def test_solve_has_exact_ends():
    first, second = Formula("x^2 >= 2 and x < 0 or x^3 = 2").solve("x")
    assert same(first.upper(), -sqrt(2))
    assert first.upper_closed()
    assert second.is_point()
    assert AA(second.lower()) ** 3 == 2
    assert Formula("x^2 < 0").solve("x").is_empty()


def test_relations_of_every_kind():
    expected = Formula("a^2 > 1/2")
    assert Formula(SR.var("a") ** 2 > 0.5) == expected == Formula(sympy.Symbol("a") ** 2 > 0.5)
    assert latex(forall("a", expected)) == r"\forall a\colon 2 a^{2} > 1"


def test_redlog_text_as_it_is_copied_from_a_terminal():
    assert Formula.from_redlog("\ufeff\x1b[32ma**2 - 12\r\n3 <> 0\x1b[0m$\r\n") == Formula("a^2 != 123")


def test_a_formula_with_free_variables_has_no_truth_value():
    with pytest.raises(ValueError, match="x is free"):
        bool(Formula("x > 0"))


@given(formulas)
@pytest.mark.slow
def test_printing_reads_back(text):
    formula = Formula(text)
    for copy in (Formula(repr(formula)), Formula.from_redlog(formula.to_redlog())):
        assert [bool(copy.subs(point)) for point in GRID[::3]] == [bool(formula.subs(point)) for point in GRID[::3]]


@pytest.mark.slow
@settings(max_examples=40)
@given(formulas, st.sampled_from([(), "x > 0", "x >= y"]))
def test_simplify_keeps_the_meaning_and_never_grows(text, assume):
    formula = Formula(text)
    simple = formula.simplify(assume=assume)
    assert len(simple.atoms()) <= len(formula.atoms())
    for point in GRID:
        assert not Formula(assume).subs(point) or bool(simple.subs(point)) == bool(formula.subs(point))


@settings(max_examples=30)
@given(formulas, st.sampled_from([forall, exists]))
@pytest.mark.slow
def test_the_default_route_agrees_with_qepcad(text, quantifier):
    formula = quantifier("y", text)
    assert str(formula.solve("x")) == str(formula.solve("x", engine="qepcad"))


@pytest.mark.parametrize(
    ("listed", "written_out"),
    [
        ("x, y > 0 and z <= 1", "x > 0 and y > 0 and z <= 1"),
        ("z <= 1 and x, y > 0", "x > 0 and y > 0 and z <= 1"),
        ("x, y > 0 or x, y < 0", "x y > 0"),
        ("x, y < z <= 1, z > 0", "x < z and y < z and 0 < z <= 1"),
    ],
)
def test_a_list_of_names_stands_beside_any_connective(listed, written_out):
    assert Formula(listed).is_equivalent(written_out)


@pytest.mark.parametrize("text", ["x, y", "x,", "x, y + 1 > 0", "not x, y > 0", "x > 0 and y, z"])
def test_a_list_of_names_needs_one_relation(text):
    with pytest.raises(ValueError, match="expected a condition"):
        Formula(text)
