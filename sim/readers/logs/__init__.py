"""Logs of past times: reading them, and widening a shop's single times by what they show."""
