# A week of a small machine shop: shifts, changeovers, breakdowns, a rush job and work in progress.
# The figures are made up. Times are in minutes.
name: A week in the machine shop
objective: weighted_tardiness
calendar:
  start: 2027-01-04 06:00
  unit: minutes
  shifts: {mon-fri: [06:00-10:00, 10:30-14:30]}
  holidays: [2027-01-06]
machines:
  Lathe:
    count: 2
    changeovers: 25  # other jaws and tools for another material
    family: steel
  Mill:
    breakdowns: {between: [900, 3000], repair: [45, 180]}
    changeovers: {steel: {aluminium: 30, brass: 20}, aluminium: {steel: 15, brass: 15}, brass: {steel: 15, aluminium: 20}}
    family: aluminium
  Grinder:
    closed: [[2027-01-05 06:00, 2027-01-05 10:00]]  # service
  Oven:
    shifts: always
    breakdowns: {between: [3000, 9000], repair: [120, 300]}
jobs:
  Shafts:
    due: 2027-01-05 12:00
    weight: 2
    family: steel
    steps:
      - {machine: Saw, time: 40, done: true}
      - {machine: Lathe, time: [150, 230], elapsed: 70, "on": "Lathe#1"}
      - {machine: Mill, time: [60, 100]}
      - {machine: Oven, time: 300, lag: 120}  # it must cool
      - {machine: Grinder, time: [90, 150]}
  Housings:
    due: 2027-01-04 14:30
    family: aluminium
    steps:
      - {machine: Saw, time: 30, done: true}
      - {machine: Mill, time: [160, 260], elapsed: 45}
      - {machine: Drill, time: [70, 110]}
      - {machine: Bench, time: [40, 80]}
  Bushes:
    due: 2027-01-04 14:30
    family: brass
    steps:
      - {machine: Saw, time: [20, 35]}
      - {machine: Lathe, time: [140, 220]}
      - {machine: Bench, time: [30, 60]}
  Gears:
    due: 2027-01-07 08:00
    weight: 3
    family: steel
    steps:
      - {machine: Saw, time: [45, 70]}
      - {machine: Lathe, time: [120, 190]}
      - {machine: Mill, time: [170, 280]}
      - {machine: Oven, time: 360, lag: 120}
      - {machine: Grinder, time: [120, 200]}
  Flanges:
    due: 2027-01-05 10:00
    family: steel
    steps:
      - {machine: Saw, time: [50, 80]}
      - {machine: Lathe, time: [170, 270]}
      - options:
          - {machine: Drill, time: [110, 170]}
          - {machine: Mill, time: [70, 110]}
      - {machine: Bench, time: [30, 60]}
  Brackets:
    due: 2027-01-05 08:00
    weight: 2
    family: aluminium
    steps:
      - {machine: Saw, time: [35, 55]}
      - {machine: Mill, time: [110, 180]}
      - {machine: Drill, time: [60, 100]}
      - {machine: Bench, time: [50, 90]}
  Pins:
    due: 2027-01-05 14:30
    family: steel
    steps:
      - {machine: Saw, time: [25, 40]}
      - {machine: Lathe, time: [110, 170]}
      - {machine: Oven, time: 240, lag: 60}
      - {machine: Grinder, time: [100, 160]}
  Valves:
    release: 2027-01-04 12:00  # the bar stock comes at noon
    due: 2027-01-07 09:00
    weight: 2
    family: brass
    steps:
      - {machine: Saw, time: [30, 45]}
      - {machine: Lathe, time: [180, 300]}
      - options:
          - {machine: Drill, time: [120, 190]}
          - {machine: Mill, time: [80, 130]}
      - {machine: Bench, time: [70, 130]}
  Pulleys:
    release: 2027-01-05 06:00
    due: 2027-01-07 11:00
    family: aluminium
    steps:
      - {machine: Saw, time: [40, 60]}
      - {machine: Lathe, time: [160, 250]}
      - {machine: Mill, time: [50, 90]}
      - {machine: Bench, time: [30, 50]}
  Covers:
    release: 2027-01-05 06:00
    due: 2027-01-07 12:00
    family: aluminium
    steps:
      - {machine: Saw, time: [30, 50]}
      - {machine: Mill, time: [130, 210]}
      - {machine: Drill, time: [80, 130]}
      - {machine: Bench, time: [40, 70]}
  Rollers:
    release: 2027-01-05 10:30
    due: 2027-01-08 08:00
    weight: 2
    family: steel
    steps:
      - {machine: Saw, time: [55, 85]}
      - {machine: Lathe, time: [190, 300]}
      - {machine: Oven, time: 300, lag: 120}
      - {machine: Grinder, time: [140, 230]}
  Nozzles:
    release: 2027-01-07 06:00
    due: 2027-01-07 14:30
    family: brass
    steps:
      - {machine: Saw, time: [20, 30]}
      - {machine: Lathe, time: [150, 240]}
      - {machine: Drill, time: [70, 120]}
      - {machine: Bench, time: [40, 70]}
  Spindle:  # a customer's press has stopped
    announced: 2027-01-05 08:00
    due: 2027-01-05 14:30
    weight: 5
    family: steel
    steps:
      - {machine: Saw, time: [15, 25]}
      - {machine: Lathe, time: [80, 130]}
      - {machine: Mill, time: [40, 70]}
      - {machine: Grinder, time: [50, 90]}
simulation:
  runs: 60
