# How often a run of a two-machine shop ends optimal, and is certified early, as the error grows.
#
# Times are drawn from 10 to 100. In the classical shops, about half of the jobs go each way.
name: Two machines against the error
instances:
  - generate: flow
    size: [20x2, 100x2]
    count: 5
  - generate: classical
    size: 20x2
    count: 5
uncertainty: [5%, 10%, 20%, 30%, 50%]
controllers: [static, dominance]
runs: 20
