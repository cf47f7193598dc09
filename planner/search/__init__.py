"""Known times: the value of a schedule, bounds, and the search for the optimum."""
