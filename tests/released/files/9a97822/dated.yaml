# Due dates, a choice of machines and a changeover, small enough for an exact plan.
name: Dated cell
objective: weighted_tardiness
machines:
  Lathe: {count: 2}
  Mill: {changeovers: 3}
jobs:
  Axle:
    due: 24
    weight: 2
    family: steel
    steps: [{machine: Lathe, time: [5, 15], lag: 1}, {machine: Mill, time: [8, 12]}]
  Bush:
    release: 2
    due: 22
    family: brass
    steps:
      - {machine: Lathe, time: [4, 12]}
      - options: [{machine: Mill, time: [5, 9]}, {machine: Saw, time: [12, 20]}]
  Cap:
    due: 18
    family: brass
    steps: [{machine: Saw, time: [3, 9]}, {machine: Mill, time: [2, 6]}]
simulation: {runs: 3, seed: 5}
