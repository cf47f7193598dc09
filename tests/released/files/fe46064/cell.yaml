format: 1
name: Gearbox cell
objective: total_completion
shop: job
jobs:
  Pump:
    - {machine: Saw, time: [2, 6], nominal: 3}
    - {machine: Lathe, time: [3, 9]}
    - {machine: Mill, time: 4}
  Axle:
    - {machine: Saw, time: [3, 8]}
    - {machine: Mill, time: [2, 7]}
    - {machine: Lathe, time: [3, 5]}
  Gehäuse:
    - {machine: Lathe, time: [1, 7]}
    - {machine: Saw, time: [2, 5]}
    - {machine: Mill, time: [1, 6]}
precedences: [[Gehäuse.1, Axle.2]]
uncertainty: 10%
plan: {method: auto, tolerance: 0%}
simulation: {runs: 4, seed: 7, distribution: uniform, belief: triangular}
controllers: [static, radius, expected, adaptive, spt]
