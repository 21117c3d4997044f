"""The claims of a certificate, each told as a written proof. ``check/`` has the same lemmas, and checks their steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sage.all import QQ, matrix, vector

from ..algebra.coordinates import AffineCoordinates
from ..algebra.decimals import significant_digits
from ..algebra.rings import TIME_LETTERS, free_letter, ring_of
from ..check.boxes import coordinate_names
from ..check.format import Claim, letters, variables
from .display.candidates import decimal, function_rows
from .display.layout import Paragraph
from .headline import Headline, rational

Told = Iterator[Paragraph]
_SHORT = 10**6  # a fraction of a smaller height is written as one
_IDENTITIES = "The certificate holds their exact rational coefficients, and its checker expands each identity."
_CONTRACTION = (
    "On a small ellipsoid inside the set, the symmetric part of the Jacobian is negative definite by Gershgorin's "
    "theorem, and the field points inwards. So the flow contracts that ellipsoid, and its solutions converge to one "
    "equilibrium (Lohmiller and Slotine, 1998)."
)


class Teller:
    """So many of V and g are ``defined`` by the statement of the lemma, if that is about a set."""

    def __init__(self, headline: Headline, defined: int) -> None:
        self.headline, self.content, self.notation = headline, headline.content, headline.notation
        self.v, self.g = letters(self.content)
        self.defined = [self.v, self.g][:defined]
        self.t = free_letter(TIME_LETTERS, variables(self.content))
        self.divisor = r"\mathcal{D}" * ("divisor" in self.content.system)
        self.count = 0  # of the sums of squares so far

    def number(self, fraction: Any) -> str:
        x = rational(fraction)
        is_plain = x.height() < _SHORT and (x.denominator() < 10 or not significant_digits(x))
        return self.notation.polynomial(x) if is_plain else decimal(x, self.notation)

    def less(self, left: str, fraction: Any) -> str:
        return f"{left} - {self.number(fraction)}".replace("- -", "+ ") if fraction else left

    def polynomial(self, terms: Any) -> str:
        return self.notation.polynomial(self.headline.polynomial(terms))

    def define(self, functions: dict[str, Any], witness: Claim | None = None) -> Told:
        chart = None
        if change := (witness or {}).get("coordinates"):
            centre, axes = vector(QQ, map(rational, change["centre"])), [map(rational, row) for row in change["axes"]]
            chart = AffineCoordinates(ring_of(tuple(self.content.field)), centre, matrix(QQ, list(map(list, axes))))
        new = {name: p for name, p in functions.items() if name not in self.defined}
        if groups := [function_rows(x, self.headline.polynomial(p), chart, self.notation) for x, p in new.items()]:
            yield Paragraph("Let", [*[rows[0] for rows in groups], *max((rows[1:] for rows in groups), key=len)])

    def sum(self, witness: Claim, factors: Sequence[str] = ()) -> str:
        """The right side of an identity. Each factor is not negative where it is used."""
        first, self.count = self.count, self.count + 1
        terms = [rf"\sigma_{{{first}}}"]
        if witness.get("products") or (witness.get("multipliers") and not factors):
            terms.append(r"\textstyle\sum_j \tau_j \pi_j")
        for factor in factors if witness.get("multipliers") and not witness.get("products") else ():
            terms.append(rf"\sigma_{{{self.count}}}\, {factor}")
            self.count += 1
        return " + ".join(terms + [r"\textstyle\sum_j \lambda_j \eta_j"] * bool(witness.get("cofactors")))

    def decay(self, claim: Claim, factors: Sequence[str] = ()) -> str:
        excess = rf"\left({self.less(self.v, claim['gamma'])}\right)" if claim["gamma"] else self.v
        rate = f" - {self.number(claim['alpha'])} {excess}".replace("- -", "+ ") if claim["alpha"] else ""
        left = f"-{self.v}'{rate}"
        left = rf"{self.divisor} \left({left}\right)" if self.divisor else left
        return f"{left} = {self.sum(claim['decay'], factors)}"

    def existence(self, claim: Claim) -> Told:
        yield from self.define({self.v: claim["V"]}, claim["decay"])
        yield Paragraph("Along the solutions,", [self.decay(claim)])
        yield Paragraph(f"So ${self.v}$ grows at most exponentially. {self.growth(claim)}, so no solution blows up.")

    def growth(self, claim: Claim) -> str:
        growth, size = claim["growth"], "the sum of the squares of the states"
        size += ", or of those states themselves that are bounded on one side" * bool(growth.get("linear"))
        left, epsilon = self.less(self.v, -growth["constant"]), self.number(growth["epsilon"])
        return f"A further such identity shows that ${left}$ is at least ${epsilon}$ times {size}"

    def absorbing(self, claim: Claim) -> Told:
        v, gamma, alpha = self.v, self.number(claim["gamma"]), self.number(claim["alpha"])
        yield from self.define({v: claim["V"]}, claim["decay"])
        yield Paragraph("Along the solutions,", [self.decay(claim)])
        yield Paragraph(
            rf"The right side is not negative where ${v} \geq {gamma}$. By Gronwall's inequality, the positive part "
            f"of ${self.less(v, claim['gamma'])}$ therefore decays at least like $e^{{-{alpha} {self.t}}}$. So no "
            rf"solution leaves ${v} \leq {gamma}$, and $\limsup {v} \leq {gamma}$."
            + (f" {self.growth(claim)}. So the set is compact, and no solution blows up." if "growth" in claim else "")
        )

    def fence(self, claim: Claim) -> Told:
        yield from self.define({self.v: claim["V"], self.g: claim["g"]}, claim["decay"])
        yield Paragraph(
            rf"Identities with sums of squares show that the squared norm of the state is at most "
            rf"${self.number(claim['reach'])}$ where ${self.g} \geq 0$, so that set is compact; and that "
            rf"${self.v} \geq {self.number(claim['rim'])}$ where ${self.g} = 0$."
        )

    def trapping(self, claim: Claim) -> Told:
        v, g, gamma, rim = self.v, self.g, self.number(claim["gamma"]), self.number(claim["rim"])
        yield from self.fence(claim)
        yield Paragraph("Along the solutions,", [self.decay(claim, [g])])
        limit = rf", and by Gronwall's inequality $\limsup {v} \leq {gamma}$" * bool(claim["alpha"])
        yield Paragraph(
            rf"The right side is not negative where ${g} \geq 0$. So a solution that starts there with ${v} < {rim}$ "
            rf"keeps ${v} < {rim}$, and never reaches ${g} = 0$. It stays in a compact set, and exists for all time. "
            rf"It leaves no set ${v} \leq \ell$ with ${gamma} \leq \ell < {rim}${limit}."
        )

    def attraction(self, claim: Claim) -> Told:
        left = self.less(f"-{self.divisor} {self.v}'", claim["descent"])
        yield from self.fence(claim)
        yield Paragraph(f"{_CONTRACTION} Along the solutions,", [f"{left} = {self.sum(claim['decay'])}"])
        yield Paragraph(
            f"The right side is not negative on the rest of the set, so ${self.v}'$ is below a negative number there. "
            f"Hence no solution leaves the set, and as ${self.v}$ is bounded on it, each enters the ellipsoid."
        )

    def final_set(self, claim: Claim) -> str:
        if entry := claim.get("entry"):
            return f" where the function before is at most ${self.number(entry['level'])}$, which every solution enters"
        return " on the set above, in which the solution stays" * bool(claim.get("within"))

    def ceiling(self, claim: Claim) -> Told:
        v, quantity, gamma = self.v, self.polynomial(claim["quantity"]), self.number(claim["gamma"])
        yield from self.define({v: claim["V"]}, claim["decay"])
        above = rf"{v} - \left({quantity}\right) = {self.sum(claim['above'])}"
        yield Paragraph("Along the solutions,", [above, self.decay(claim)])
        yield Paragraph(
            f"The right sides are not negative{self.final_set(claim)}. By Gronwall's inequality, "
            rf"$\limsup \left({quantity}\right) \leq \limsup {v} \leq {gamma}$."
        )

    def mean(self, claim: Claim) -> Told:
        v, quantity, gamma = self.v, self.polynomial(claim["quantity"]), self.number(claim["gamma"])
        yield from self.define({v: claim["V"]}, claim["above"])
        left = rf"{gamma} - \left({quantity}\right) - {v}'"
        left = rf"{self.divisor} \left({left}\right)" if self.divisor else left
        yield Paragraph("Along the solutions,", [f"{left} = {self.sum(claim['above'])}"])
        yield Paragraph(
            f"The right side is not negative{self.final_set(claim)}. The solution is bounded, so the time average of "
            f"${v}'$ tends to $0$. Hence the time average of ${quantity}$ has at most the limsup ${gamma}$."
        )

    def invariant(self, claim: Claim) -> Told:
        barriers = {f"{self.g}_{{{k}}}": one for k, one in enumerate(claim["barriers"], 1)}
        if "within" not in claim and barriers:
            yield from self.define({name: one["g"] for name, one in barriers.items()})
            rows = [self.barrier(name, one) for name, one in barriers.items()]
            yield Paragraph(
                "The set is where these are not negative, or positive for a strict one. On its face where one of them "
                "vanishes, with equality only up to a multiple of that one,",
                rows,
            )
            yield Paragraph(
                r"The right sides are not negative on the set. So the sum $\mu$ of the negative parts of these "
                r"functions has $\mu' \leq \mathcal{C} \mu$ for a local constant $\mathcal{C}$, and stays $0$ by "
                "Gronwall's inequality. Likewise, one that is positive stays so. Hence no solution leaves the set."
            )
        shown = ["the set holds the start"] + ["it misses what is avoided"] * bool(claim.get("avoid"))
        shown += ["it is bounded"] * ("reach" in claim)
        if "quantity" in claim:
            shown.append(rf"${self.polynomial(claim['quantity'])} \leq {self.number(claim['gamma'])}$ on it")
        yield Paragraph(f"Identities with sums of squares show that {', and that '.join(shown)}.")

    peak = invariant

    def barrier(self, name: str, barrier: Claim) -> str:
        if "kept" not in barrier:
            return rf"{name} = 0 \text{{ holds nowhere on the set}}"
        rate = f" + {self.number(barrier['alpha'])}\\, {name}".replace("+ -", "- ") if barrier.get("alpha") else ""
        left = rf"{self.divisor} \left({name}'{rate}\right)" if self.divisor else f"{name}'{rate}"
        return f"{left} = {self.sum(barrier['kept']['proof'] | {'cofactors': []})}"

    def named(self, claim: Claim) -> Teller:
        """The function of a supporting claim has its number."""
        place = next(k for k, other in enumerate(self.content.claims) if other is claim)
        self.v = letters(self.content)[0] + f"_{{{place}}}" * bool(place and not self.defined)
        return self

    def told(self) -> list[Paragraph]:
        """What a claim rests on comes before it."""
        claims, found = self.content.claims, []
        order = [*claims[1:], claims[0]]
        order = order[:1] if self.defined and claims[0]["kind"] == "trapping" else order  # a basin needs no more
        if "until" in claims[0]:
            clock = self.notation.name(list(self.content.field)[-1])
            found.append(
                Paragraph(
                    rf"Time is the further state ${clock}$, and only $0 \leq {clock} \leq "
                    f"{self.number(claims[0]['until'])}$ counts."
                )
            )
        for claim in order:
            found += getattr(self.named(claim), claim["kind"])(claim)
        return [*self.conventions(" ".join(row for one in found for row in one.formulas)), *found]

    def conventions(self, formulas: str) -> Told:
        sentences = [r"Each $\sigma_k$ is a sum of squares of polynomials."] * (r"\sigma" in formulas)
        if r"\tau" in formulas:
            sentences.append(
                r"So is each $\tau_j$, and each $\pi_j$ is a product of polynomials that are not negative on the set "
                "in question: its own conditions, those of the region and of the inputs, and the denominators."
            )
        sentences += [r"The $\eta_j$ are the equations of the region, and the $\lambda_j$ polynomials."] * (
            r"\lambda_j" in formulas
        )
        sentences += [_IDENTITIES] * bool(sentences)
        if self.divisor:
            sentences.append(f"The common denominator ${self.divisor}$ of the right sides is positive in the region.")
        if sentences:
            yield Paragraph(" ".join(sentences))


class _BoxTeller(Teller):
    def named(self, claim: Claim) -> Teller:
        return self  # only one of its claims has a function

    def cover(self, claim: Claim, shown: str) -> Told:
        if not self.defined:
            y = coordinate_names(self.content)
            rows = function_rows(self.v, self.headline.polynomial(claim["V"], y), None, self.notation)
            for x, c, row in zip(self.content.field, claim["centre"], claim["axes"]):
                left = r"\log " * (x in claim["logarithms"]) + self.notation.name(x)
                rows += function_rows(
                    left, self.headline.polynomial({(): c} | dict(zip(zip(y), row)), y), None, self.notation
                )
            norm = " + ".join(f"{self.notation.name(name)}^2" for name in y)
            yield Paragraph("Let", [*rows, f"{self.g} = 1 - ({norm})"])
        yield Paragraph(
            rf"The compact set ${self.g} \geq 0$ is covered by {claim['cuts'].count('.')} boxes, which the certificate "
            rf"lists. On each, ${self.v}$ and ${self.v}' = \nabla {self.v} \cdot F$ are enclosed by Taylor models "
            f"in outward-rounded arithmetic (Makino and Berz, 2003), for the right side $F$. That shows: {shown}"
        )

    def trapping(self, claim: Claim) -> Told:
        v, gamma, rim = self.v, self.number(claim["gamma"]), self.number(claim["rim"])
        yield from self.cover(
            claim,
            rf"${v} > {rim}$ where ${self.g} = 0$; and ${v}'$ is below a negative number where ${gamma} \leq {v} \leq "
            rf"{rim}$.",
        )
        yield Paragraph(
            rf"So for each $\ell$ from ${gamma}$ to ${rim}$, the set where ${v} \leq \ell$ and ${self.g} \geq 0$ is "
            rf"compact, and no solution leaves it. Each solution in it reaches ${v} \leq {gamma}$."
        )

    def attraction(self, claim: Claim) -> Told:
        v, gamma = self.v, self.number(claim["gamma"])
        yield Paragraph(_CONTRACTION)
        yield from self.cover(
            claim,
            f"${v} > {gamma}$ where ${self.g} = 0$; and ${v}'$ is below a negative number on the rest of the set.",
        )
        yield Paragraph(f"So no solution leaves the set, and as ${v}$ is bounded on it, each enters the ellipsoid.")

    def ring(self, claim: Claim) -> Told:
        v, gamma = self.v, self.number(claim["gamma"])
        yield from self.cover(
            claim,
            f"the ring misses ${self.g} = 0$; ${v}' < 0$ where ${v} = {gamma}$; ${v}' > 0$ where ${v} = -{gamma}$; "
            r"and $F \neq 0$ on the ring.",
        )
        yield Paragraph(
            "So the ring is compact, no solution leaves it, and it has no equilibrium. It holds a rational point, "
            r"which the certificate gives. By the theorem of Poincar\'e and Bendixson, it holds a periodic orbit."
        )

    def ceiling(self, claim: Claim) -> Told:
        bound = rf"{self.polynomial(claim['quantity'])} < {self.number(claim['gamma'])}"
        yield Paragraph(
            f"Enclosures on a further {claim['cuts'].count('.')} boxes show that ${bound}$ on the part of that set "
            rf"where ${self.v} \leq {self.number(self.content.claims[claim['within'][0]]['gamma'])}$, in which the "
            "solution ends up."
        )


def written_proof(headline: Headline, defined: int = 0) -> list[Paragraph]:
    return {"squares": Teller, "boxes": _BoxTeller}[headline.content.method](headline, defined).told()
