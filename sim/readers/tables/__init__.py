"""Shops from tables as a production planner keeps them: CSV files, workbooks and DataFrames.

A table goes through five stages, which `shops` runs in turn:

1. `grid` and `workbook` turn a file into rows of cells.
2. `finding` decides what each table holds, and which role each column has.
3. `shapes` rewrites a matrix, or a table with a row per job, so that it has a row per operation.
4. `parts` reads the cells, and makes the steps, jobs, machines and resources of an `Instance`.
5. `checks` looks for signs that the result is not what the user meant.

No stage guesses at anything that would change the answer without saying so. It adds a question to
the `doubts`, and all questions are raised together. `report` records what became of each column.
"""
