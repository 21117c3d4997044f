"""A proof with free parameters, at values that satisfy its conditions. Nothing is sought again."""

import copy
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from sage.all import QQ

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import convert, ring_of
from ..model.dynamics import Dynamics
from .knowledge import Knowledge, Sum
from .scalars import Scalar, Scalars
from .setting import Setting


class _Instance:
    def __init__(self, old: Setting, values: Mapping[str, Rational]) -> None:
        self.old, self.values = old, [values[name] for name in old.scalars.parameters]
        self.scalars = Scalars(old.ring.variable_names(), (), ())

    def number(self, a: Scalar) -> Rational:
        return QQ(a.numerator()(*self.values)) / QQ(a.denominator()(*self.values))

    def of(self, part: Any) -> Any:
        """Any part of a proof: its numbers and polynomials change, and its shape stays."""
        parent = part.parent() if hasattr(part, "parent") else None
        if parent is self.old.ring:
            return self.scalars.ring({exponents: self.number(c) for exponents, c in part.dict().items()})
        if parent is self.old.scalars.field or parent is self.old.scalars.inner:
            return self.number(self.old.scalars.field(part))
        if isinstance(part, Mapping):
            return {key: self.of(item) for key, item in part.items()}
        if not isinstance(part, tuple | list):
            return part
        new = type(part)(*map(self.of, part)) if hasattr(part, "_fields") else type(part)(map(self.of, part))
        return new._replace(means=[one for one in new.means if one.a or one.b]) if isinstance(new, Sum) else new

    def setting(self) -> Setting:
        new = copy.copy(self.old)
        new.scalars, new.ring = self.scalars, self.scalars.ring
        for name in ("point", "ranges", "numerators", "divisor", "known", "equations"):
            setattr(new, name, self.of(getattr(self.old, name)))

        def in_states(polynomials: list[Polynomial]) -> tuple[Polynomial, ...]:
            return tuple(convert(new.outward(p), ring_of(new.field.states)) for p in polynomials)

        new.dynamics = Dynamics(
            tuple(map(new.outward, new.numerators)),
            new.outward(new.divisor),
            tuple((low, high) for low, high in new.ranges),
            in_states([new.known[k] for k in new.region]),
            in_states(new.equations),
        )
        return new


def instance(proof: Knowledge, values: Mapping[str, Rational]) -> Knowledge:
    """At a pole of one of its coefficients, this raises ``ZeroDivisionError``."""
    own = _Instance(proof.setting, values)
    names = [field.name for field in fields(proof) if field.name not in ("setting", "conditions")]
    return replace(
        proof, setting=own.setting(), conditions=(), **{name: own.of(getattr(proof, name)) for name in names}
    )
