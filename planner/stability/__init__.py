"""Stability radii: how far the times may be from nominal before a schedule is beaten.

`ball` finds the radius of one schedule against all others, and `analysis` does so for every optimal
schedule. `nesting` sorts a plan's members by their radii against its first member.
"""
