"""Making an `Instance` from tables whose columns have their roles.

`instance` runs the other modules in this order:

- `first_rows` and `choices` tidy the table of steps, and split cells that list several machines.
- `measures` reads numbers, durations and dates, and `timescale` gives them one unit and time 0.
- `progress` says which rows are done, running or cancelled.
- `routings` and `repeats` sort the rows into each job's or product's steps.
- `orders` makes a job of each order, and `links` says which jobs wait for which.
- `machines`, `hours`, `changeovers` and `staffing` read the lists of machines and of people.
- `work` gives a row's time, `steps` makes each job's steps, and `terms` gives its due date.
"""
