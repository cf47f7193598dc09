# The best sequence keeps M2 for A, whose long last step decides the makespan.
jobs:
  A: [{machine: M1, time: 4}, {machine: M2, time: 1}, {machine: M4, time: 20}]
  C: [{machine: M3, time: 2}, {machine: M2, time: 9}]
