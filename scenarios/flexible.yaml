# A turning shop with a choice of machines: which one to use depends on how the first steps go.
#
# The two lathes are alike. The mill is faster than the machining centre, so it should go to
# whichever of the shaft and the flange comes off its lathe last.
# Times are in minutes.
name: Turning shop
machines:
  Lathe: {count: 2}                # Lathe#1 and Lathe#2
jobs:
  Shaft:
    - {machine: Lathe, time: [20, 60]}
    - options:                     # either machine, each with its own time
        - {machine: Mill, time: [24, 26]}
        - {machine: Centre, time: [43, 47]}
  Flange:
    - {machine: Lathe, time: [20, 64]}
    - options:
        - {machine: Mill, time: [26, 30]}
        - {machine: Centre, time: [42, 46]}
  Housing:
    - {machine: Centre, time: [18, 22]}
    - {machine: [Lathe, Mill], time: [19, 21]}         # any of these, one time
  Bush:
    - {machine: Mill, time: [14, 16]}
    - {machine: Lathe, time: [9, 11]}
simulation: {runs: 100}
