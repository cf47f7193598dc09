"""Our shops and schedules as the models of PyJobShop and job-shop-lib.

Neither library is imported until a model of its own is asked for. `sim.readers.peers` goes the
other way.
"""
