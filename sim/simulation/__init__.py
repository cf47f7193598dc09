"""The simulated shop, and experiments that compare controllers on its runs.

A *run* is one draw of the actual times and breakdowns. `experiment` plays every run under every
controller in the SimPy shop of `shop`, and `reference` solves each run with its times known.
`results` holds what was found, and `statistics` says which differences are more than chance.
"""
