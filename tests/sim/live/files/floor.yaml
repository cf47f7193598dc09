objective: weighted_tardiness
uncertainty: 10%
calendar: {start: 2027-01-04 06:00, shifts: {mon-fri: [06:00-14:00]}}
machines:
  Lathe: {count: 2}
  Oven: {changeovers: 20, family: light, breakdowns: {between: [400, 900], repair: [10, 40]}}
jobs:
  Axle:
    - {machine: Saw, time: 12, family: light, done: true}
    - {machine: Mill, time: [30, 60], elapsed: 25}
    - {machine: Lathe, time: [5, 9]}
  Pump:
    due: 2027-01-04 07:00
    family: dark
    steps:
      - options: [{machine: Saw, time: [10, 20]}, {machine: Lathe, time: [100, 200]}]
        lag: 15
      - {machine: Oven, time: [45, 60]}
  Rush:
    announced: 120
    steps: [{machine: Saw, time: 10}]
