from sage.all import QQ

from sage_qebounds.algebra.coordinates import AffineCoordinates
from sage_qebounds.numerics.regions import MappedRegion, Region


def test_a_set_in_logarithms_that_no_sample_hits():
    x, y = (ring := QQ["x, y"]).gens()
    thin = MappedRegion([(Region([x**2 + y**2 + 1], 0, AffineCoordinates(ring)), (0,))])
    assert not len(thin.sample(64, 4, 0)[0]) and thin.volume()[0] == 0
