"""The reasons of a proof in words: a line each for a print, and for a lemma the theorem with its hypotheses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations
from string import Formatter

from sage.all import QQ, SR

from ...algebra.aliases import Symbolic
from ...algebra.decimals import significant_digits
from ...logic import tree
from ...logic.printing import TEXT, Notation
from ...results.display.candidates import decimal
from ...results.display.layout import Paragraph, inline
from ...results.display.wording import conditions_text
from ...symbolic.arranged import as_sage_writes
from .reasons import Reason

_MOST_STATES, _LONG = 6, 100  # that a print names; and the characters of a formula in it
_NORMS = {
    "columns": "a weighted sum of sizes, since its diagonal dominates each column",
    "rows": "a weighted maximum of sizes, since its diagonal dominates each row",
    "P": "the norm of a positive definite form, since it satisfies Lyapunov's inequality",
    "minors": "a weighted sum of sizes, since with the sizes of the entries off its diagonal it is minus an M-matrix",
}
# Of each kind: the line of a print, and the paragraph of a lemma. The numbers stand for its formulas.
_WORDS = {
    "box": (
        "In the long run, {box}.",
        "By comparison arguments, which are those of the ranges, the solution exists for all time, and from some time "
        "on it has {box}. Call this convex set the box. Each sign below is shown on it by interval arithmetic, and "
        "the right sides are smooth on its final form.",
    ),
    "ranges": (
        "In the long run, {box}.",
        "By comparison arguments, which are those of the ranges, the solution exists for all time, and its limit set "
        "has {box}. Call the region the box. It is convex, and each sign below holds on all of it.",
    ),
    "slowed": (
        "Time is rescaled by {all}, which is positive.",
        "Multiply the field by {all}. That is positive along the solution, so the orbit stays the same, and the field "
        "becomes smooth on the closed region.",
    ),
    "rises": (
        "{0} rises wherever it is below {1}.",
        "The derivative of {0} has a positive lower bound on the part of the box where that function is at most {1}, "
        "and those before it are above their levels. So it is above {1} from some time on (Hutson, 1984).",
    ),
    "floor": ("", "Likewise, {0} rises wherever it is at most {1}, which is a new end of the box."),
    "conserved": ("{0} is conserved.", "The total {0} is conserved. Jacobians are taken on its level."),
    "tends": (
        "{0} tends to {1}.",
        "The total {0} tends to {1} at the rate {2}, so it has that value on the limit set. Jacobians are taken there.",
    ),
    "falls": ("{0} never rises, so it converges.", "The total {0} never rises, and it is bounded. So it converges."),
    "line": (
        "{states} obeys an equation of its own, so it is monotone.",
        "The state {states} obeys an autonomous equation of its own. So it is monotone; it is bounded, and converges.",
    ),
    "line in the limit": (
        "In the limit, {states} obeys an equation of its own.",
        "All that drives {states} converges. The limit set is chain recurrent for the limit equation, which is scalar, "
        "so the right side of {states} vanishes on it (Mischaikow, Smith and Thieme, 1995).",
    ),
    "monotone": (
        "The system of {states} is {order}, so each is monotone in the end (Hirsch).",
        "The states {states} form an autonomous system in the plane. On the box, {links}. So it is {order}, and each "
        "state is monotone from some time on (Hirsch, 1982). They are bounded, so they converge.",
    ),
    "dulac": (
        "By Dulac's criterion with the factor {0}, {states} have no cycle.",
        "The states {states} form an autonomous system in the plane. Take the factor {0}. It is smooth and positive "
        "inside the box, which has no hole. The divergence of the field times this factor is the factor times {1}, "
        "which is negative almost everywhere. So the orbit spirals neither in nor out, and these right sides vanish on "
        "the limit set (Dulac; Poincar\\'e and Bendixson). A solution that stays on an edge is monotone.",
    ),
    "dulac in the limit": (
        "In the limit, {states} have no cycle, by Dulac's criterion with the factor {0}.",
        "The states {states} form an asymptotically autonomous system in the plane. The factor {0} is smooth and "
        "positive on the closed box, which has no hole. For the limit system, the divergence of the field times this "
        "factor is the factor times {1}, which is negative almost everywhere. So the box has no periodic orbit and no "
        "cycle of equilibria, and the limit set is an equilibrium (Thieme, 1992).",
    ),
    "power": ("Here {states} is any number with {condition}.", "Here {states} is any number with {condition}."),
    "index": (
        "No equilibrium but a saddle lies inside, so there is no cycle (Poincare).",
        "Each equilibrium in the box is a saddle, or lies on an edge that the solution does not cross. If the limit "
        "set had any other point than equilibria, the orbit and a transversal would bound a disc of index $1$, with "
        "such an equilibrium inside that is no saddle (Poincar\\'e and Bendixson). So it has none.",
    ),
    "cooperative": (
        "The system keeps an order, and has one equilibrium (Jiang).",
        "The region is a box, on which {links}. So the flow keeps an order (Kamke). All solutions are bounded, and "
        "their limit sets lie in a set with one equilibrium. So each converges to that (Jiang, 1994).",
    ),
    "contraction": (
        "The Jacobian of {states} contracts.",
        "All that drives {states} is at rest on the limit set. On the box, the Jacobian of {states} contracts {norm}. "
        "Along an orbit in the limit set, their velocity is bounded for all times, and obeys the variational equation. "
        "So it is $0$. That Jacobian is regular, so these states converge if all that drives them does.",
    ),
    "compound": (
        "The second compound of the Jacobian of {states} contracts (Li and Muldowney).",
        "The states {states} form a smooth autonomous system, and the box is convex and absorbing. On it, the second "
        "additive compound of the Jacobian contracts {norm}. So areas shrink, and each limit set is one equilibrium "
        "(R. A. Smith, 1986; Li and Muldowney, 1995).",
    ),
    "finite": (
        "The equilibria are finitely many.",
        "The limit set is connected and consists of equilibria, and these are finitely many. So it is one of them.",
    ),
    "repelled": (
        "Each equilibrium at which {states} {vanish}, but for the limit, repels {them}.",
        "A sum of {states} with positive weights is positive along the solution. It rises near each equilibrium at "
        "which it is $0$, other than the stated one. So the solution converges to none of these.",
    ),
    "only": ("No other equilibrium is left.", "No other equilibrium is left, so the solution converges to this one."),
    "energy": (
        "so the energy falls, except at rest{periodic}.",
        "The energy {0} has the derivative {1}, which is not positive. It is analytic, and tends to infinity with each "
        "state in which it is not periodic{periodic}. Each velocity is damped, and the derivative vanishes along an "
        "orbit only at rest. So the orbit has a finite length, and converges to an equilibrium, by the inequality of "
        "\\L ojasiewicz (Haraux and Jendoubi, 1998).",
    ),
    "invades": (
        "{states} can invade at each equilibrium left that lacks {them}.",
        "Take the invariant face on which {states} {vanish}. Each equilibrium on it lies on an earlier face, or the "
        "Jacobian of {states} is irreducible there, has no negative entry off its diagonal, and has a positive "
        "eigenvalue. So their sum is an average Lyapunov function, and has a positive floor (Hutson, 1984).",
    ),
    "together": (
        "{0} grows at each equilibrium on the boundary.",
        "The function {0} vanishes exactly on the faces of {states}. Its relative growth rate is positive at each "
        "equilibrium on them, so it is an average Lyapunov function, and has a positive floor (Hutson, 1984).",
    ),
    "averages": (
        "",
        "The growth rates are affine, so their time averages on a face are those at an equilibrium (Jansen, 1987).",
    ),
    "face": (
        "Where {states} {vanish}, solutions come to rest:",
        "On the face where {states} {vanish}, each limit set consists of equilibria, as follows.",
    ),
    "fed": (
        "{states} cannot be 0 on a limit set either.",
        "On a limit set, a state that is $0$ has the derivative $0$, so all that feeds it is $0$ too. From any of "
        "{states}, that leads to one of those faces. The union of the limit sets has a compact closure that misses "
        "them, so these states have a positive floor too.",
    ),
}


class _Words:
    def __init__(self, reason: Reason, notation: Notation, is_whole: bool = True) -> None:
        self.is_whole = is_whole
        self.reason, self.notation, self.kind = reason, notation, reason.kind.partition(" by ")[0]

    def formula(self, value: Symbolic) -> str:
        is_decimal = SR(value).is_numeric() and value in QQ and significant_digits(QQ(value))
        text = decimal(QQ(value), self.notation) if is_decimal else as_sage_writes(SR(value), self.notation)
        return text if self.is_whole or self.notation is not TEXT or len(text) < _LONG else "(long; see details())"

    def listed(self, formulas: Sequence[str]) -> str:
        return ", ".join(inline(one, self.notation) for one in formulas)

    def box(self) -> str:
        ends, at_most = iter(self.reason.formulas), f" {self.notation.relations[tree.LE]} "
        rows = [(low, self.notation.name(x), high) for x, low, high in zip(self.reason.states, ends, ends)]
        parts = [
            [x if isinstance(x, str) else self.formula(x) for x in row if isinstance(x, str) or not x.is_infinity()]
            for row in rows
        ]
        if self.notation is TEXT and len(rows) > _MOST_STATES:
            return "the states keep to their ranges()"
        return self.listed([at_most.join(own) for own in parts if own[1:]]) or "no bound that is needed"

    def links(self) -> str:
        names, formulas = list(map(self.notation.name, self.reason.states)), self.reason.formulas
        entries, found = zip(permutations(range(len(names)), 2), formulas[len(names) :]), []
        for (i, j), entry in (pair for pair in entries if not pair[1].is_trivial_zero()):
            sign = self.notation.relations[tree.GE if formulas[i] * formulas[j] > 0 else tree.LE]
            found.append(rf"\partial {{{names[i]}}}' / \partial {names[j]} = {self.formula(entry)} {sign} 0")
        return self.listed(found) or "no state drives another"

    def __getitem__(self, key: str) -> str:
        reason, states = self.reason, self.listed(list(map(self.notation.name, self.reason.states)))
        if key in ("box", "links"):
            return getattr(self, key)()
        if key == "norm":
            numbers = self.listed(list(map(self.formula, reason.formulas)))
            name = "; its lower triangle is " if reason.kind.endswith("P") else "; the weights are "
            return _NORMS[reason.kind.partition(" by ")[2]] + (name + numbers) * bool(numbers)
        if key == "order":
            return "cooperative" if reason.formulas[0] * reason.formulas[1] > 0 else "competitive"
        if key == "all":
            return self.listed(list(map(self.formula, reason.formulas)))
        if key == "condition":
            return conditions_text(reason.condition, self.notation)
        is_many = len(reason.states) > 1
        return {
            "states": f"{len(reason.states)} states"
            if self.notation is TEXT and reason.states[_MOST_STATES:]
            else states,
            "them": "them" if is_many else "it",
            "vanish": "vanish" if is_many else "vanishes",
            "periodic": f"; it is periodic in {states}" * bool(states),
        }[key]

    def text(self, template: str) -> str:
        """A step that holds for only some of the parameters says so."""
        named = {key: self[key] for _, key, *_ in Formatter().parse(template) if key and not key.isdigit()}
        numbered = [inline(self.formula(x), self.notation) for x in self.reason.formulas] if "{0}" in template else []
        own, is_always = template.format(*numbered, **named), self.reason.condition == tree.TRUE
        return own if is_always or self.kind == "power" else f"If {self['condition']}: {own}"


def outline(reasons: Sequence[Reason], notation: Notation, is_whole: bool) -> Iterator[tuple[str, str]]:
    """Words, and then a formula."""
    last = ""
    for words in (_Words(one, notation, is_whole) for one in reasons):
        if words.kind == "energy":
            yield from (("", f"{name} = {words.formula(x)}") for name, x in zip(("V", "V'"), words.reason.formulas))
        if (template := _WORDS[words.kind][0]) and (line := words.text(template)) != last:
            yield (last := line), ""


def paragraphs(reasons: Sequence[Reason], notation: Notation) -> list[Paragraph]:
    return [Paragraph((own := _Words(one, notation)).text(_WORDS[own.kind][1])) for one in reasons]
