import pytest
from hypothesis import HealthCheck, settings

from sage_qebounds import systems
from sage_qebounds.qe.reduce import Reduce

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    if not Reduce().is_present():
        for item in items:
            if item.get_closest_marker("reduce"):
                item.add_marker(pytest.mark.skip(reason="optional - reduce: REDUCE is not installed"))


@pytest.fixture(scope="session")
def classic():
    return systems.lorenz(s=10, r=28, b="8/3")
