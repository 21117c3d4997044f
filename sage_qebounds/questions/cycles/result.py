r"""
A ring around an attracting cycle in the plane.

::

    sage: from sage_qebounds import *
    sage: hopf = PolynomialSystem("x' = x - y - x (x^2 + y^2); y' = x + y - y (x^2 + y^2)")
    sage: ring = hopf.periodic_orbit((2, 0), effort=1/2)
    sage: (1, 0) in ring, ring.period()
    (True, 6.2831853071...?)
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, cast

from ...algebra.storage import stored
from ...errors import UndecidedError
from ...provers.boxes.claims import ring_holds
from ...results.sets.guarantees import HoldsCycle
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import DEFAULT_TIMEOUT
from ..bounds.bound import Bound
from ..orbits.proved import ProvedOrbit
from ..orbits.result import OfAnOrbit, PeriodicOrbit

if TYPE_CHECKING:  # it loads SciPy
    from ...results.sets.subdivided import SubdividedSet


@stored("CycleRing", ["set", "values", "remark", "proof", "evidence"])
@public
class CycleRing(Bound, OfAnOrbit):
    r"""
    A :class:`Bound` that holds a periodic orbit. Its ``period()`` and the like are those of :meth:`orbit`.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: ring = systems.van_der_pol().periodic_orbit((2, 0))  # long time
        sage: ring.is_stable(), loads(dumps(ring)).period()  # long time
        (True, 6.6632868593...?)
    """

    @cached_property
    def _orbit(self) -> ProvedOrbit:  # type: ignore[override]
        """No solution leaves the ring, so an orbit lies in it if one of its points does."""
        from ..orbits.question import periodic_orbit

        ring = cast("SubdividedSet", self._set)
        field, point = ring.task.vector_field, cast(HoldsCycle, ring.guarantee).point
        with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
            orbit = periodic_orbit(field, point, None, 1, budget)
        is_in_region = all(orbit.value_at_point(g) >= 0 for g in field.constraints.inequalities)
        if not (is_in_region and ring_holds(ring.claim, orbit.point)):
            raise UndecidedError("the orbit that was found is not shown to lie in the ring", "give period=")
        return orbit

    def orbit(self) -> PeriodicOrbit:
        r"""
        Return a periodic orbit that lies in the ring, with a certificate and a picture of its own.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: systems.van_der_pol().periodic_orbit((2, 0)).orbit().certificate().verify()  # long time
            True
        """
        return PeriodicOrbit(self._orbit)
