"""Studies, which cross many instances with many settings and gather the results in tables.

A *cell* is one instance under one combination of settings. `design` reads a study file into cells,
`measure` plans and simulates one cell, and `runner` runs those that `store` does not hold yet.
`table` and `analysis` turn the results into rows and comparisons, for the screen in `views` and for
the files in `folder`.
"""
