"""R0, the hypotheses of its theorem, and the direction of the bifurcation."""

import random

import numpy
import pytest
from published import CONVERGENT, TEN_COMPARTMENTS, at_rest
from sage.all import QQ, SR

from sage_qebounds import PolynomialSystem, UndecidedError

S = PolynomialSystem


def is_equal(found, expected, power=1):
    """At seeded positive values, since Sage does not simplify roots."""
    chance, expected = random.Random(0), SR(expected)
    points = [{x: QQ(chance.randint(1, 99)) / 10 for x in (found + expected).variables()} for _ in range(3)]
    return all(abs(float(found.subs(at) ** power / expected.subs(at)) - 1) < 1e-12 for at in points)


@pytest.mark.parametrize(
    ("system", "expected", "power"),
    [
        (lambda: at_rest("SEIR"), "b*s/((s + m)*(g + m))", 1),
        (lambda: at_rest("Virus"), "b*p*L/(c*d*k)", 1),
        (lambda: at_rest("Ross and Macdonald"), "a^2*b*c*m/(r*u)", 2),
        (lambda: at_rest("Saturated treatment"), "500*b/11", 1),
        (lambda: typed("SIR, standard incidence"), "b/(m + g)", 1),
        (lambda: typed("Host and vector"), "A*L*a*c/(m*n^2*(m + g + d))", 2),
        (lambda: S("I' = b I (1 - I - R) - g I; R' = g I - w R", assume="I, R >= 0, b, g, w > 0"), "b/g", 1),
    ],
)
def test_the_values_of_the_papers(system, expected, power):
    assert is_equal(system().reproduction_number(), expected, power)


def typed(name):
    return S(CONVERGENT[name][0], assume=CONVERGENT[name][1])


def growth_at(system, point):
    """The greatest real part of an eigenvalue, by differences."""
    rights, states = [SR(f) for f in system.field().values()], list(map(SR, system.states()))
    at = dict(zip(states, point))
    return numpy.linalg.eigvals([[float(f.diff(x).subs(at)) for x in states] for f in rights]).real.max()


@pytest.mark.slow
def test_ten_compartments_change_their_stability_at_1():
    system, chance = S(TEN_COMPARTMENTS[0], assume=TEN_COMPARTMENTS[1]), random.Random(0)
    r0, free = system.reproduction_number(), system.equilibria()[0]
    at = {SR(x): QQ(chance.randint(1, 99)) / 50 for x in system.parameters()}
    level = at[births := SR.var("L")] / r0.subs(at)
    for share in (QQ("999/1000"), QQ("1001/1000")):
        at[births] = level * share
        assert (growth_at(system.subs(at), [x.subs(at) for x in free]) < 0) == (share < 1)
        assert bool(free.stable().subs({x: at[x] for x in free.stable().free_variables()})) == (share < 1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(2)
def test_random_stages_agree_with_numpy(seed):
    """Infections enter several stages, which pass into each other."""
    chance = numpy.random.default_rng(seed)
    size = int(chance.integers(2, 5))
    new, moves = (
        chance.integers(0, 3, (size, size)),
        chance.integers(1, 3, (size, size)) * (1 - numpy.eye(size, dtype=int)),
    )
    new[0, 0] = 1
    moves -= numpy.diag(moves.sum(axis=0) + chance.integers(1, 4, size))
    field = {f"y{i}": " + ".join(f"({new[i, j]}*x + {moves[i, j]})*y{j}" for j in range(size)) for i in range(size)}
    field["x"] = "3 - 2*x - " + " - ".join(f"{new[:, j].sum()}*x*y{j}" for j in range(size))
    found = S(field, assume=f"{', '.join(field)} >= 0").reproduction_number()
    assert abs(float(found) - abs(numpy.linalg.eigvals(1.5 * new @ numpy.linalg.inv(moves))).max()) < 1e-12


STRAINS = S("S' = 1 - S - a S I - b S J; I' = a S I - 2I; J' = b S J - 3J", assume="S, I, J >= 0, a, b > 0")


def test_the_disease_free_state_needs_no_condition_but_r0():
    system = S(
        "S' = 1 - b S (I + e A) - S; E' = b S (I + e A) - (s + 1) E; I' = p s E - g I; A' = (1 - p) s E - h A",
        assume="S, E, I, A >= 0, b, e, s, g, h > 0, 0 < p < 1",
    )
    assert is_equal(system.reproduction_number(), "b*s/(s + 1)*(p/g + e*(1 - p)/h)")
    assert len(system.equilibria()[0].stable().atoms()) == 1


def test_a_choice_is_listed():
    with pytest.raises(ValueError, match='infected="I" or infected="J" or infected="I, J"'):
        STRAINS.reproduction_number()
    both = STRAINS.reproduction_number("I, J")
    assert [both.subs(a=a, b=b) for a, b in ((4, 3), (1, 9))] == [2, 3]
    assert STRAINS.subs(b=6).reproduction_number("I") == SR("a/4")  # it invades the other strain


def test_a_conserved_total_needs_a_start():
    system = S("S' = g I - b S I; I' = b S I - g I", assume="S, I >= 0, b, g > 0")
    assert system.reproduction_number(start=(99, 1)) == SR("100*b/g")
    with pytest.raises(ValueError, match="start="):
        system.reproduction_number()


@pytest.mark.parametrize(
    ("equations", "assume", "infected", "message"),
    [
        ("S' = 1 - S - b S I; I' = b S I - g I", "S, I >= 0, b > 0, g >= 0", None, "die out"),
        ("S' = 1 - S - b S I; I' = b S I - I", (), None, "nonnegative"),
        ("S' = S - 1 - S I; I' = S I - I", (), None, "stable without infection"),
        ("S' = (1 - S) r - S I; I' = S I - I", (), None, "only where r > 0"),
        ("S' = -S I; I' = S I - I; R' = I", "S, I, R >= 0", "I", "not isolated"),
        ("S' = 1 - S - S I; I' = S I - I + 1", "S, I >= 0", None, "no disease-free state"),
        ("S' = -S (S - 1)(S - 2) - S I; I' = S I - 3I", "S, I >= 0", "I", "several"),
        ("S' = 1 - S - S I; E' = S I - E; I' = E - I", "S, E, I >= 0", "I", "must hold all that feed I"),
        ("S' = 1 - S - S I; I' = S I - I", "S, I >= 0", "J", "J"),
        ("S' = 1 - S - S I; I' = S I exp(-S) - I", "S, I >= 0", None, "rational"),
    ],
)
def test_a_hypothesis_that_fails_is_named(equations, assume, infected, message):
    with pytest.raises(ValueError, match=message):
        S(equations, assume=assume).reproduction_number(infected)


def test_the_direction_is_where_the_endemic_states_are():
    """With an imperfect vaccine."""
    system = S(
        "S' = 1 - b S I - 11S + g I; V' = 10S - b V I/10 - V; I' = b S I + b V I/10 - (g + 1) I",
        assume="S, V, I >= 0, b, g > 0",
    )
    found, r0 = system.equilibria(), system.reproduction_number()
    for g in (QQ("1/10"), 20):
        level = 1 / r0.subs(b=1, g=g)
        is_backward = len(found.subs(b=level * QQ("9999/10000"), g=g)) > 1
        assert (bool(found.backward().subs(g=g)), bool(found.forward().subs(g=g))) == (is_backward, not is_backward)
        assert is_backward == (g == 20)
    assert "backward if" in str(found) and "forward if" in str(found)


def test_no_direction_is_claimed_without_the_theorem():
    with pytest.raises(UndecidedError, match="no direction"):
        at_rest("Brusselator").equilibria().backward()


def test_convergence_is_stated_through_r0():
    found = at_rest("SEIR").converges_to((1, 0, 0))
    assert "if R0 <= 1, where R0 = b*s/((g + m)*(m + s))" in str(found) and "R_{0}" in found.lemma()
    assert found.domain().is_equivalent("b s <= (s + m)(g + m) and m, b, s, g > 0")
    assert "R0" not in str(found.subs(m=1, b=1, s=1, g=1))
