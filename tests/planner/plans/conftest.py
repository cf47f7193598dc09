import pytest

from planner.plans import planning


@pytest.fixture(autouse=True)
def little_work_on_likely_regret(monkeypatch):
    """Every plan that is not exact measures it, and few of these tests look at it."""
    monkeypatch.setattr(planning, "_LIKELY_WORK", 0)
    monkeypatch.setattr(planning, "_LIKELY_WORK_OTHERWISE", 0)
