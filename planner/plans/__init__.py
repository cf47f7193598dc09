"""Making plans: sets of schedules that hold a good one, whatever the times turn out to be.

`planning.make_plan` chooses among the methods. `exact` and `proof` give proved plans, `sampled`
gives plans for shops beyond proof, and `sizing` and `smallest` give plans with few members.
`bounds` adds the worst regret to a plan.
"""
