# A print shop's day: the order that ends soonest misses a deadline, and a slower one meets them all.
#
# The catalogue is quick to print and slow to bind, so starting with it keeps every machine busy.
# But the posters must leave first. Compare with --objective makespan. Times are in minutes.
name: Print shop
objective: weighted_tardiness      # each minute late costs the job's weight
jobs:
  Catalogue:
    due: 420
    steps:
      - {machine: Press, time: [25, 35]}
      - {machine: Cutter, time: [20, 30]}
      - {machine: Binder, time: [110, 150]}
  Posters:
    due: 130
    weight: 3
    steps:
      - {machine: Press, time: [70, 90], lag: 15}      # the ink dries, and the press is free
      - {machine: Cutter, time: [10, 20]}
  Menus:
    due: 250
    weight: 2
    steps:
      - {machine: Press, time: [30, 50]}
      - {machine: Cutter, time: [15, 25]}
      - {machine: Binder, time: [25, 40]}
  Flyers:
    release: 60                    # when the artwork arrives
    due: 300
    steps:
      - {machine: Press, time: [35, 55]}
      - {machine: Cutter, time: [15, 25]}
simulation: {runs: 100}
