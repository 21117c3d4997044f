"""Which method gets a quantified formula."""

from __future__ import annotations

from ..algebra.rings import coefficients_in, generator
from ..errors import UndecidedError
from ..logic import tree
from ..logic.evaluation import guess_solution, holds_at, solution_intervals
from ..logic.signs import tidy
from ..logic.substitution import substituted
from ..logic.tree import EQ, Atom, Junction, Node, Quantified
from ..parsing.expansion import Quotient
from ..runtime.budget import Budget, OutOfTime
from ..runtime.children import EngineFailure
from . import qepcad, reduce
from .simplifier import simplify

ENGINES = ("auto", "qepcad", "reduce")


def check_engine(engine: str) -> str:
    if engine not in ENGINES:
        raise ValueError(f"engine must be one of {', '.join(map(repr, ENGINES))}, not {engine!r}")
    return engine


def eliminate(node: Node, context: Node, engine: str, budget: Budget) -> Node:
    """A quantifier-free formula that is equivalent to ``node`` wherever ``context`` holds."""
    if engine == "qepcad":
        return qepcad.eliminate(node, context, budget)
    if engine == "reduce":
        return _by_redlog(node, context, budget)
    return _automatic(tidy(node, context, budget), context, budget)


def eliminated(node: Node, context: Node, engine: str, budget: Budget) -> Node:
    """``eliminate``, and then simplification where the answer is not QEPCAD's own."""
    answer = eliminate(node, context, engine, budget)
    return answer if engine == "qepcad" else simplify(answer, context, budget.share(0.7))


def _by_redlog(node: Node, context: Node, budget: Budget) -> Node:
    # Redlog's answers are far shorter when it sees the assumptions beside the claim.
    answer = reduce.eliminate(_with_context_inside(node, context), budget)

    def finish(part: Node) -> Node:
        if isinstance(part, Junction):
            return tree.junction(part.conjunctive, map(finish, part.parts))
        return qepcad.eliminate(part, context, budget) if isinstance(part, Quantified) else part

    return finish(answer)


def _with_context_inside(node: Node, context: Node) -> Node:
    if isinstance(node, Quantified) and not tree.free_names(context) & set(node.names):
        return Quantified(node.universal, node.names, _with_context_inside(node.body, context))
    return tree.all_of(context, node)


def _automatic(node: Node, context: Node, budget: Budget) -> Node:
    if not tree.has_quantifier(node):
        return node if tree.free_names(node) else tree.truth(holds_at(node, {}))
    if isinstance(node, Junction):
        return tree.junction(node.conjunctive, (_automatic(part, context, budget) for part in node.parts))
    assert isinstance(node, Quantified)
    body = tree.negated(node.body) if node.universal else node.body
    answer = _narrowed(Quantified(False, node.names, body))
    if answer is not None:
        answer = _automatic(tidy(answer, context, budget), context, budget)
    elif not tree.free_names(node) and not tree.has_quantifier(body):
        if len(node.names) == 1:
            answer = tree.truth(solution_intervals(body, node.names[0]))
        elif guess_solution(body) is not None:
            answer = tree.TRUE
    if answer is None:
        return _by_any_engine(node, context, budget)
    return tree.negated(answer) if node.universal else answer


def _narrowed(node: Quantified) -> Node | None:
    """An equivalent of an existential formula whose quantifiers have less under them."""
    body, bound = node.body, set(node.names)
    if isinstance(body, Junction) and not body.conjunctive:
        return tree.any_of(*[tree.quantified(False, node.names, part) for part in body.parts])
    parts = tree.conjuncts(body)
    for equation in parts:
        if isinstance(equation, Atom) and equation.signs == EQ:
            for name in sorted(bound & tree.free_names(equation)):
                solution = solved_for(equation, name)
                if solution is not None:
                    return tree.quantified(False, node.names, substituted(body, {name: solution}))
    groups: list[tuple[set[str], list[Node]]] = []
    for part in parts:
        names = tree.free_names(part) & bound
        linked = [group for group in groups if group[0] & names]
        groups = [group for group in groups if not group[0] & names]
        groups.append((names.union(*[g[0] for g in linked]), [p for g in linked for p in g[1]] + [part]))
    if len(groups) == 1:
        return None
    return tree.all_of(*[tree.quantified(False, node.names, tree.all_of(*group)) for _, group in groups])


def solved_for(equation: Atom, name: str) -> Quotient | None:
    """The value of a variable that occurs linearly in an equation, with a constant coefficient."""
    ring = equation.polynomial.parent()
    coefficients = coefficients_in(equation.polynomial, generator(ring, name))
    if len(coefficients) != 2 or not coefficients[1].is_constant():
        return None
    return Quotient(-coefficients[0] * ~coefficients[1].lc(), ring.one())


def _by_any_engine(node: Node, context: Node, budget: Budget) -> Node:
    """QEPCAD, and Redlog for the second half of the time if there is one that works."""

    def has_redlog() -> bool:
        return reduce.SESSION.can_start(budget)

    try:
        return qepcad.eliminate(node, context, budget.share_if(has_redlog, 0.5))
    except UndecidedError as error:
        if not budget.remaining() or not has_redlog():
            raise
        lacked_time = isinstance(error, OutOfTime)
    try:
        return _by_redlog(node, context, budget)
    except EngineFailure:
        if not lacked_time:
            raise
    return qepcad.eliminate(node, context, budget)


def decide(sentence: Node, engine: str, budget: Budget) -> bool:
    return holds_at(eliminate(sentence, tree.TRUE, engine, budget), {})


def is_satisfiable(node: Node, budget: Budget, engine: str = "auto") -> bool:
    return decide(tree.quantified(False, sorted(tree.free_names(node)), node), engine, budget)


def entails(context: Node, claim: Node, budget: Budget, engine: str = "auto") -> bool:
    """Whether ``claim`` holds wherever ``context`` does."""
    if engine == "auto" and tidy(claim, context) == tree.TRUE:
        return True
    return not is_satisfiable(tree.all_of(context, tree.negated(claim)), budget, engine)
