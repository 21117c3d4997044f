from collections import Counter

import pytest
from hypothesis import HealthCheck, settings

import sage_qebounds  # whose names load on first use, so that tests/check runs without Sage

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if marker := item.get_closest_marker("quick_cases"):
            seen[item.function] += 1
            if seen[item.function] > marker.args[0]:
                item.add_marker(pytest.mark.slow)


def pytest_runtest_setup(item):
    if item.get_closest_marker("reduce"):
        from sage_qebounds.qe.reduce import Reduce

        if not Reduce().is_present():
            pytest.skip("optional - reduce: REDUCE is not installed")


@pytest.fixture(scope="session")
def classic():
    return sage_qebounds.systems.lorenz(s=10, r=28, b="8/3")
