"""Reading the models and solutions of PyJobShop and job-shop-lib, without importing either.

An object of theirs is first turned into the data of its JSON form (`objects`), so that one reader
serves objects and files alike. `sim.peers` goes the other way.
"""
