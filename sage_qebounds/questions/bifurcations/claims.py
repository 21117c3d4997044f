"""The certificate of a diagram. ``check/bifurcations.py`` says what it proves."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence

from ...check.bifurcations import require_point
from ...check.criteria import Family
from ...check.equilibria import Box
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...model.ranges import Interval
from ...provers.certificates import Data, certificate_data, content_of, system_data
from ..equilibria import local
from .sweep import Sweep

TYPES = "The types of the points, and the counts between them, are not part of this certificate."


def certificate_of(sweep: Sweep, points: Sequence[Data], cover: Data | None = None, note: str = "") -> Data:
    setting = sweep.extended
    pivots = [setting.states[k] for k in setting.pivots(range(len(setting.states)))]
    claim: Data = {"kind": "bifurcations", "parameter": sweep.parameter, "totals": local.totals_of(setting)}
    claim |= {"pivots": pivots, "points": list(points)} | ({"cover": cover} if cover else {})
    return certificate_data("intervals", system_data(dict(zip(setting.states, setting.rights))), [claim], note)


class Claims:
    def __init__(self, sweep: Sweep) -> None:
        content = content_of(certificate_of(sweep, []))
        self.sweep, self.family = sweep, Family(content.field, content.claims[0], lambda: None)

    def around(self, point: Sequence[Interval], digits: int, fixed: Collection[int] = ()) -> Data:
        """That a tiny box holds a zero. It lacks only its criterion."""
        claim = local.around(self.sweep.extended, point, digits, fixed)
        del claim["totals"]
        pivots = [self.sweep.states[k] for k in self.sweep.pivots_at(point)]
        return claim | ({"pivots": pivots} if pivots else {})

    def parsed(self, claim: Data) -> Data:
        return content_of(certificate_of(self.sweep, [{"criterion": 0} | claim])).claims[0]["points"][0]

    def enclosure(self, claim: Data) -> Box | None:
        """If the checker accepts it."""
        with contextlib.suppress(Rejected, Unknown):
            return require_point(self.parsed(claim), self.family, lambda: None)
        return None

    def completed(self, claim: Data, is_pair: bool) -> Data | None:
        """With a criterion for which the checker accepts it."""
        for words in ({"pair": "imaginary"}, {}) if is_pair else ({},):
            for k, criterion in enumerate(self.family.criteria):
                if (criterion.square is not None) == is_pair and self.enclosure(
                    own := {"criterion": k} | words | claim
                ):
                    return own
        return None
