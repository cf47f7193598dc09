"""The SimPy shop, and controllers compared on its runs."""
