# A little of everything, for the tests of results and screens.
name: Small floor
objective: weighted_tardiness
calendar: {start: 2027-01-04 06:00, unit: minutes, shifts: {mon-fri: [06:00-08:00, 08:30-14:00]}}
machines:
  Lathe: {count: 2}
  Oven:
    shifts: always
    breakdowns: {between: [60, 150], repair: [15, 30]}
    changeovers: 15
    family: light
jobs:
  Axle:
    due: 150
    family: dark
    steps:
      - {machine: Saw, time: 12, done: true}
      - {machine: Mill, time: [30, 60], elapsed: 25}
      - {machine: Oven, time: [40, 70]}
  Pump:
    release: 30
    due: 2027-01-04 09:00
    weight: 2
    family: light
    steps:
      - {machine: Saw, time: [20, 40], lag: 5}
      - {machine: [Mill, Lathe], time: [50, 70]}
      - options: [{machine: Mill, time: [30, 40]}, {machine: Oven, time: [25, 60], nominal: 30}]
  Gear:
    due: 200
    steps: [{machine: Lathe, time: [60, 100]}, {machine: Mill, time: [40, 60]}]
  Rush:
    announced: 70
    due: 170
    weight: 3
    steps: [{machine: Saw, time: [15, 25]}, {machine: Mill, time: [20, 30]}]
