import pytest

from sim.forecast import prediction


@pytest.fixture
def few_draws(monkeypatch):
    """For tests that are about sequences, and not about the accuracy of dates."""
    monkeypatch.setattr(prediction, "DRAWS", 300)
