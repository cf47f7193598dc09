"""Logs of past times: reading them, and widening a shop's single times by what they show.

A log may have a million rows, so it is read column by column into arrays. `table` splits the file
into columns, `columns` gives them their roles, and `cells` and `stamps` parse them. `events` pairs
rows that mark a start and an end, `bookings` adds up the parts of one step, and `measures` leaves
one value for each step. `reading` does all this in turn, and hands the result to `sim.history`.

`history` is the way in for `--history`. There, `matching` finds the kind of each of a shop's steps,
and `widening` gives the step that kind's interval. `saved` stores a fit and reads it back.
"""
