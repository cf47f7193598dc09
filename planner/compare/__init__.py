"""One schedule against others over a box: forms, dominance and the worst case."""
