"""The statistics that turn recorded times into intervals.

`log` is the input, as plain arrays. `fitting` estimates an interval for each kind of operation, by
`intervals`, from the rows that `drift` finds still current, and checks the method on rows that it
held out. `sim.readers.logs` reads the files, and applies the result to a shop.
"""
