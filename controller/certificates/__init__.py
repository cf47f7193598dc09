"""Proofs, during a run, that it will end optimal or cannot."""
