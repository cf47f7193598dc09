"""Shops of one or two machines, in which sorting the jobs by a key gives an optimal schedule.

`rules` finds out whether a shop is of that kind, and sorts it for known times. Over a box of times
each key has a range, and two jobs whose ranges are apart keep their order everywhere. `ranks` turns
those ranges into a covering set of any size. `regret` finds the worst case of one schedule, and
`listing` spells a covering set out where it is short.
"""
