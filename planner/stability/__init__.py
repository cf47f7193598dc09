"""Stability radii, and the nested order that they give to a set of schedules."""
