"""Empty and flat sets; and substituting before or after a question gives one answer."""

import pytest
from generators import degenerate_problem
from sage.all import AA, QQ, SR, Infinity, sqrt
from support import same

from sage_qebounds import LyapunovBoundProblem, NoBoundError


def test_an_empty_set_is_empty_for_every_method():
    free = LyapunovBoundProblem({"x": "-a"}, "x", assume="a > 0").bound()
    for bound in (free, free.subs(a=1), free.subs(a=sqrt(2))):
        assert "empty" in repr(bound)
        assert bound.is_compact()
        assert all(map(same, (bound.volume(), *bound.extent("x")), (0, Infinity, -Infinity)))
        with pytest.raises(ValueError, match="negative"):
            bound.radius()
        with pytest.raises(ValueError, match="nothing to draw"):
            bound.plot()
    empty = free.subs(a=1)
    both = empty & empty
    assert (both.volume(), (0,) in both, bool(both.formula()), both.best()) == (0, False, False, empty)


def test_flat_sets_have_volume_zero():
    line = LyapunovBoundProblem({"x": "a - x", "y": "-y"}, "(x - a)^2 + a^2 + a").bound()
    assert all(same(x, 0) for x in (line.volume(), line.subs(a=sqrt(2)).volume()))
    assert (line.subs(a=sqrt(2)) & line.subs(a=sqrt(2))).volume() == 0
    point = LyapunovBoundProblem({"x": "1 - x", "y": "-y"}, "(x - 1)^4 + y^4").bound()
    assert (point.volume(), point.volume().error()) == (0, 0)
    assert same(LyapunovBoundProblem({"x": "-x"}, "3").bound().volume(), Infinity)


@pytest.mark.slow
def test_irrational_values_in_a_closed_form_with_a_root():
    field = {"u": "v*a^2 + a^2 - u*b", "v": "u*a^2 - v*a + v + a", "w": "w - w*b"}
    problem = LyapunovBoundProblem(field, "(a^2 + 1)*(u + a - 3)^2 + 2*v^2 + (w - a)^2")
    bound = problem.bound()
    with pytest.raises(NoBoundError, match="outside the domain"):
        bound.subs(a=sqrt(2), b=10)
    nearby = problem.subs(a="1.41421356237", b=11).bound()
    assert float(bound.subs(a=sqrt(2), b=11).level()) == pytest.approx(float(nearby.level()), rel=1e-8)


def outcome(question):
    try:
        return question()
    except (ValueError, NoBoundError) as error:
        return error


def agree(first, second):
    """To 40 digits, since Sage's own test of equality takes minutes at these degrees."""
    first, second = SR(first), SR(second)
    if first.is_infinity() or second.is_infinity():
        return same(first, second)
    return abs(first.n(200) - second.n(200)) <= 1e-40 * (1 + abs(first.n(200)))


QUESTIONS = {
    "level": lambda bound: bound.level(),
    "radius": lambda bound: bound.radius(),
    "volume": lambda bound: bound.volume(),
    "low": lambda bound: bound.extent("x")[0],
    "high": lambda bound: bound.extent("x")[1],
}


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_substituting_and_asking_commute(seed):
    problem = LyapunovBoundProblem(*degenerate_problem(seed))
    free = problem.bound()
    general = {name: outcome(lambda question=question: question(free)) for name, question in QUESTIONS.items()}
    compact, compared = [], 0
    for value in (-2, -1, 0, QQ(1) / 2, 1, 3, sqrt(2), 1 - sqrt(3), AA(2).nth_root(3)):
        bound = outcome(lambda value=value: free.subs(a=value))
        assert bool(free.domain().subs(a=value)) != isinstance(bound, Exception)
        if isinstance(bound, Exception):
            continue
        assert value not in QQ or bound == problem.subs(a=value).bound()
        compact.append(bound.is_compact())
        for name, question in QUESTIONS.items():
            if "the shape of the set changes" in str(general[name]):
                continue
            first = outcome(lambda question=question, bound=bound: question(bound))
            later = general[name]
            later = later if isinstance(later, Exception) else outcome(lambda x=later, value=value: x.subs(a=value))
            if isinstance(first, Exception) or isinstance(later, Exception):
                assert type(first) is type(later), (problem, name, value)
            else:
                assert agree(first, later), (problem, name, value)
                compared += 1
    assert compared
    assert not free.is_compact() or all(compact)
