# A two-machine flow shop of 20 jobs, in which Johnson's rule settles most pairs in advance.
#
# Every part is cut and then polished. The plan has ranks: two jobs whose ranges are apart keep their
# order whatever the times turn out to be. The controller `dominance` decides the other pairs.
# Times are in minutes.
name: Cutting and polishing
uncertainty: 20%
jobs:
  Axle: [{machine: Cut, time: 25}, {machine: Polish, time: 29}]
  Beam: [{machine: Cut, time: 16}, {machine: Polish, time: 56}]
  Bolt: [{machine: Cut, time: 35}, {machine: Polish, time: 40}]
  Bush: [{machine: Cut, time: 19}, {machine: Polish, time: 15}]
  Cam: [{machine: Cut, time: 14}, {machine: Polish, time: 11}]
  Cap: [{machine: Cut, time: 35}, {machine: Polish, time: 45}]
  Clamp: [{machine: Cut, time: 28}, {machine: Polish, time: 58}]
  Collar: [{machine: Cut, time: 13}, {machine: Polish, time: 24}]
  Crank: [{machine: Cut, time: 43}, {machine: Polish, time: 44}]
  Flange: [{machine: Cut, time: 33}, {machine: Polish, time: 27}]
  Gear: [{machine: Cut, time: 59}, {machine: Polish, time: 21}]
  Hinge: [{machine: Cut, time: 16}, {machine: Polish, time: 26}]
  Hub: [{machine: Cut, time: 23}, {machine: Polish, time: 11}]
  Lever: [{machine: Cut, time: 51}, {machine: Polish, time: 26}]
  Pin: [{machine: Cut, time: 27}, {machine: Polish, time: 22}]
  Plate: [{machine: Cut, time: 20}, {machine: Polish, time: 29}]
  Pulley: [{machine: Cut, time: 28}, {machine: Polish, time: 50}]
  Rod: [{machine: Cut, time: 56}, {machine: Polish, time: 33}]
  Shaft: [{machine: Cut, time: 15}, {machine: Polish, time: 48}]
  Valve: [{machine: Cut, time: 31}, {machine: Polish, time: 52}]
simulation: {runs: 100}
