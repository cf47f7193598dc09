"""Intervals from recorded times. `sim.readers.logs` reads them, and applies them to a shop."""
