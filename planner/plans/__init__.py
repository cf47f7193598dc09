"""Making plans: sets of schedules that hold a good one, whatever the times turn out to be.

- `planning` has the entry point, `make_plan`, and `methods` chooses how the members are found.
- `exact` and `proof` give proved plans, and `sampled` gives plans for shops beyond proof.
- `sizing` and `smallest` give plans with few members, with the help of `table` and `covering`.
- `measuring` adds a plan's coverage and likely regret, and `bounds` adds its worst regret.
"""
