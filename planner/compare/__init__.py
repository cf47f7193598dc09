"""Comparing schedules, with each other and with the optimum, over a box of times.

- `box` lists a schedule's linear forms, and compares two schedules.
- `cover` compares a set of schedules with one rival, and `minimal` drops the needless members.
- `rivals` and `deadlines` search all schedules for ones that beat a set.
- `regret` and `worst_case` find the most that a set, or one schedule, can lose.
- `refutation` and `relaxation` give lower bounds on the optimum for known times.
"""
