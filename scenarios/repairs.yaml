# Each step is either quick or slow: the best possible control is known, and it waits to find out.
#
# With `distribution: extremes` every time is one of its two bounds, and `optimal` can work out the
# policy with the least expected value. The regret that it still has is the price of not knowing.
name: Repair bench
objective: total_completion
simulation: {distribution: extremes}
controllers: [optimal, adaptive, static, spt]
jobs:
  Radio:
    - {machine: Probe, time: [5, 55]}
    - {machine: Solder, time: [5, 10]}
  Amplifier:
    - {machine: Solder, time: [45, 55]}
    - {machine: Test, time: [5, 15]}
  Lamp:
    - {machine: Test, time: 5}
    - {machine: Probe, time: [10, 30]}
    - {machine: Solder, time: [5, 20]}
