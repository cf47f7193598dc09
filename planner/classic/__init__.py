"""The algorithms of Sotskova 2001 in plain Python, to be read beside the dissertation.

docs/dissertation.md maps its symbols to these modules, and lists the errors corrected here.
"""

from planner.classic.schemes import run_scheme

__all__ = ["run_scheme"]
