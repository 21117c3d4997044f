r"""
First-order formulas over the real numbers.

The opening example of Röbenack, Voßwinkel and Richter: when is a quadratic always positive? ::

    sage: from sage_qebounds import *
    sage: F = forall("x", "a2*x^2 + a1*x + a0 > 0").eliminate()
    sage: F.is_equivalent("(a1 = 0 or 4*a2*a0 != a1^2) and a0 > 0 and a1^2 <= 4*a2*a0")
    True
    sage: F.subs(a2=1, a0=2).solve("a1")
    (-2*sqrt(2), 2*sqrt(2))
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from typing import Any

from sage.all import SageObject

from ..algebra.aliases import Symbolic
from ..algebra.rings import fresh_name, sorted_names
from ..algebra.storage import stored
from ..logic import tree
from ..logic.evaluation import solution_intervals
from ..logic.printing import latex_for, written
from ..logic.reading import read_formula, read_text
from ..logic.substitution import substituted
from ..logic.tree import Node
from ..model.values import read_values
from ..parsing.names import ByName, match, matches, name_of, names_of
from ..qe import routes
from ..qe.examples import example
from ..qe.prenex import without_roots
from ..qe.reduce import redlog_text, unwrapped
from ..qe.routes import eliminated
from ..qe.simplifier import simplify
from ..runtime.budget import Budget, OutOfTime
from ..runtime.calls import public
from ..runtime.children import without_colours
from ..runtime.limits import DEFAULT_TIMEOUT
from ..symbolic.expression import exact
from ..symbolic.numbers import from_number, real_set, symbol

_REDUCE_WORDS = frozenset(
    "e i t nil pi infinity catalan euler_gamma golden_ratio khinchin negative positive sum product and or not "
    "all ex true false impl repl equiv for do if then else in on off let where end begin df int mod to step".split()
)


@stored("Formula", ["node"])
@public
class Formula(SageObject):
    r"""
    A formula over the real numbers, with polynomial relations, connectives and quantifiers.

    INPUT:

    - ``formula`` -- text, a symbolic or SymPy relation, a ``qepcad_formula`` of Sage's, a formula, or a list of these,
      which is their conjunction

    Text may use ``and``, ``or``, ``not``, ``implies``, ``iff``, ``forall x: ...``,
    ``exists x: ...``, ``abs(...)``, chains such as ``0 < a <= 1``, and lists such as ``s, r > 0``.
    ``root(k, p, t)`` is the ``k``-th distinct real root of ``p`` in ``t``, counted from the right
    if ``k`` is negative; a relation is false where its root does not exist.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: F = Formula("0 < a <= 1") | Formula(x^2 > 2); F
        (a > 0 and a <= 1) or x^2 > 2
        sage: ~F
        (a <= 0 or a > 1) and x^2 <= 2
        sage: latex(F & "a != x")
        \left(\left(a > 0 \land a \leq 1\right) \lor x^{2} > 2\right) \land a \neq x
        sage: bool(Formula("forall x: exists y: y^3 = x"))
        True
        sage: Formula("abs((x - 1)/(x - 5)) < 1/3").solve("x")
        (-1, 2)
    """

    def __init__(self, formula: Any) -> None:
        (self._node,) = tree.unified(read_formula(formula))

    def _repr_(self) -> str:
        return written(self._node)

    def _latex_(self) -> str:
        return written(self._node, latex_for(tree.all_names(self._node)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._node == other._node

    def __hash__(self) -> int:
        return hash(self._node)

    def _read(self, other: Any) -> Node:
        return read_formula(other, tree.free_names(self._node))

    def __and__(self, other: Any) -> Formula:
        return Formula(tree.all_of(self._node, self._read(other)))

    def __or__(self, other: Any) -> Formula:
        return Formula(tree.any_of(self._node, self._read(other)))

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Formula:
        return Formula(tree.negated(self._node))

    def __bool__(self) -> bool:
        if free := tree.free_names(self._node):
            raise ValueError(
                f"the formula has no truth value, since {', '.join(sorted_names(free))} is free; "
                "use subs(), forall() or exists() first, and & | ~ in place of and, or, not"
            )
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            return routes.decide(self._node, "auto", budget)

    def implies(self, other: Any) -> Formula:
        r"""
        Return the formula that says that this one implies ``other``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("x > 1").implies("x^2 > 1")
            x > 1 implies x^2 > 1
        """
        return Formula(tree.implication(self._node, self._read(other)))

    def forall(self, variables: Any) -> Formula:
        r"""
        Return :func:`forall` of this formula. A later ``from sage.all import *`` replaces that function, but not this.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("x^2 > a").forall("x").eliminate()
            a < 0
        """
        return _quantify(True, variables, self)

    def exists(self, variables: Any) -> Formula:
        r"""
        Return :func:`exists` of this formula, under a name that no import replaces.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("x^2 = a").exists("x").eliminate()
            a >= 0
        """
        return _quantify(False, variables, self)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Formula:
        r"""
        Replace free variables by numbers, algebraic ones too, or by rational functions.

        A name that is not free in the formula is passed over, so that one set of values serves
        for every case of a bound.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: F = Formula("c^2 >= a")
            sage: F.subs(a="b + 1")
            c^2 >= b + 1
            sage: F.subs(c=sqrt(2), a=2)
            true
        """
        free = tree.free_names(self._node)
        given = {name_of(key): value for key, value in {**(values or {}), **named}.items()}
        used = {meant: given[name] for name, meant in matches(given, free).items()}
        return Formula(substituted(self._node, read_values(used, free)))

    def free_variables(self) -> tuple[Symbolic, ...]:
        r"""
        Return the free variables, as symbols in the order of their names.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: exists("x", "a*x = b").free_variables()
            (a, b)
        """
        return tuple(map(symbol, sorted_names(tree.free_names(self._node))))

    def atoms(self) -> list[Formula]:
        r"""
        Return the atomic formulas, each as often as it occurs.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("a > 0 and (b = 1 or a > 0)").atoms()
            [a > 0, b = 1, a > 0]
        """
        return [Formula(leaf) for leaf in tree.leaves(self._node)]

    def eliminate(self, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT, assume: Any = ()) -> Formula:
        r"""
        Return an equivalent formula without quantifiers.

        INPUT:

        - ``engine`` -- ``"auto"``, ``"qepcad"`` or ``"reduce"``; Redlog's answer is simplified
        - ``timeout`` -- seconds, after which :class:`~sage_qebounds.errors.UndecidedError` is raised
        - ``assume`` -- conditions; the result need be equivalent only where they hold

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: F = exists("x", "x^2 + p*x + q = 0")
            sage: F.eliminate()
            p^2 >= 4*q
            sage: F.eliminate(engine="reduce")  # optional - reduce
            p^2 >= 4*q
        """
        with Budget(timeout) as budget:
            return Formula(eliminated(self._node, self._read(assume), routes.check_engine(engine), budget))

    def simplify(self, assume: Any = (), timeout: float = DEFAULT_TIMEOUT) -> Formula:
        r"""
        Return a small formula that is equivalent to this one wherever ``assume`` holds.

        When the time is up, the result is the smallest formula found so far.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("a*x^3 > 0 and (x^2 > 1 or x > 2)").simplify(assume="a > 0")
            x > 1
        """
        context = self._read(assume)
        with contextlib.suppress(OutOfTime), Budget(timeout) as budget:
            return Formula(simplify(self._node, context, budget, is_patient=True))
        return self

    def is_equivalent(
        self, other: Any, assume: Any = (), engine: str = "auto", timeout: float = DEFAULT_TIMEOUT
    ) -> bool:
        r"""
        Return whether two formulas agree wherever ``assume`` holds; ``==`` compares their form.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("x^2 > 1").is_equivalent("x > 1")
            False
            sage: Formula("x^2 > 1").is_equivalent("x > 1", assume="x > 0")
            True
        """
        routes.check_engine(engine)
        mine, theirs, context = self._node, self._read(other), self._read(assume)
        with Budget(timeout) as budget:
            return all(
                routes.entails(tree.all_of(context, premise), claim, budget, engine)
                for premise, conclusion in ((mine, theirs), (theirs, mine))
                for claim in tree.conjuncts(conclusion)
            )

    def solve(self, variable: Any, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> Any:
        r"""
        Return the values of the only free variable that satisfy the formula, as a ``RealSet``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("z^2 - 76*z + 1404 < 0").solve("z")
            (-2*sqrt(10) + 38, 2*sqrt(10) + 38)
        """
        free, node = tree.free_names(self._node), self._node
        name = match(name_of(variable), free) or name_of(variable)
        if others := free - {name}:
            raise ValueError(
                f"cannot solve for {name} while {', '.join(sorted_names(others))} is free; use subs() first"
            )
        routes.check_engine(engine)
        with Budget(timeout) as budget:
            if tree.has_quantifier(node):
                node = routes.eliminate(node, tree.TRUE, engine, budget)
            return real_set(solution_intervals(node, name))

    def example(self, engine: str = "auto", timeout: float = DEFAULT_TIMEOUT) -> dict[Any, Symbolic] | None:
        r"""
        Return exact values of the free variables that satisfy the formula, or ``None`` if there are none.

        Keys are found by name, whatever their type.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula("x^2 = 2 and x > 0").example(), Formula("x^2 < 0").example()
            ({x: sqrt(2)}, None)
        """
        with Budget(timeout) as budget:
            point = example(self._node, routes.check_engine(engine), budget)
        return (
            None
            if point is None
            else ByName({symbol(name): exact(from_number(x)) for name, x in sorted(point.items())})
        )

    @staticmethod
    def from_redlog(text: str) -> Formula:
        r"""
        Read a formula as Redlog prints it with ``off nat``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: Formula.from_redlog("all(x, a*x**2 <> 1 or b\n>= 0)$")
            forall x: a*x^2 != 1 or b >= 0
        """
        if not isinstance(text, str):
            raise TypeError(f"from_redlog takes text, not {type(text).__name__}")
        return Formula(read_text(unwrapped(without_colours(text)), literal_names=True))

    def to_redlog(self) -> str:
        r"""
        Return the formula in Redlog's syntax.

        A name that REDUCE reserves, or would take for another because it ignores case, gets the
        suffix ``_v``.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: forall("x", "a*x^2 != i").to_redlog()
            'all({x}, a*x**2 - i_v <> 0)'
        """
        node = without_roots(self._node)
        names = sorted(tree.all_names(node), key=lambda name: (name != name.lower(), name))
        folded, new_names = {name.lower() for name in names}, {}
        used: set[str] = set()
        for name in names:
            if name.lower() in _REDUCE_WORDS | used or not name.isascii():
                new_names[name] = fresh_name(re.sub(r"[^a-z0-9_]", "u", name.lower()) + "_v", folded | used)
            used.add(new_names.get(name, name).lower())
        return redlog_text(tree.renamed(node, new_names) if new_names else node)


def _quantify(universal: bool, variables: Any, formula: Any) -> Formula:
    names = names_of(variables)
    node = read_formula(formula, names)
    meant = matches(names, tree.free_names(node))
    return Formula(tree.quantified(universal, [meant.get(name, name) for name in names], node))


@public
def forall(variables: Any, formula: Any) -> Formula:
    r"""
    Return the formula that says that ``formula`` holds for all real values of ``variables``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: F = forall("x, y", "x^2 + y^2 >= a*x*y"); F
        forall x, y: a*x*y <= x^2 + y^2
        sage: F.solve("a")
        [-2, 2]
    """
    return _quantify(True, variables, formula)


@public
def exists(variables: Any, formula: Any) -> Formula:
    r"""
    Return the formula that says that ``formula`` holds for some real values of ``variables``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: bool(exists(x, x^2 + 1 == 0))
        False
    """
    return _quantify(False, variables, formula)
