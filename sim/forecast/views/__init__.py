"""Forecasts, quotes and comparisons for people: screens, a page and a workbook."""
