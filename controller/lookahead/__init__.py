"""Valuing an order from the real state of the shop."""
