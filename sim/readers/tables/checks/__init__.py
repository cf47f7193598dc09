"""Checks that a reading makes sense, most of which need no vocabulary.

A table can be misread without any one cell being wrong: a column that matters is left out, or one
step is counted three times. These checks look at the cells for signs of that, and raise a doubt.
"""
