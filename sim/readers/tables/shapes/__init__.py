"""Tables with a row per job, or with a matrix, turned into a row per operation."""
