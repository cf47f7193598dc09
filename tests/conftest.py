import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines: the first example of a test may wait for a kernel to compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def figures_only_where_they_are_tested(request, monkeypatch):
    """`--out` draws figures if Matplotlib is installed, which takes over a second each time."""
    if "figure" not in request.node.nodeid and "test_manual" not in request.node.nodeid:
        monkeypatch.setattr("sim.export.figures.find_spec", lambda name: None)
