objective: weighted_tardiness
calendar:
  start: 2027-01-04 06:00
  unit: minutes
  shifts: {mon-fri: [06:00-14:00, 14:30-22:00]}
  holidays: [2027-01-06]
machines:
  Lathe: {count: 2}
  Oven:
    shifts: always
    closed: [[480, 540]]
    breakdowns: {between: [400, 900], repair: [10, 40]}
    changeovers: {light: {dark: 5}, dark: {light: 20}}
    family: light
jobs:
  Rush:
    announced: 120
    steps: [{machine: Saw, time: [5, 9], family: light}]
  Axle:
    - {machine: Saw, time: 12, done: true}
    - {machine: Mill, time: [30, 60], elapsed: 25}
  Pump:
    release: 30
    due: 2027-01-05 12:00
    weight: 2
    family: dark
    steps:
      - {machine: Saw, time: [10, 20], lag: 5}
      - {machine: [Mill, Lathe], time: [30, 40]}
      - options:
          - {machine: Mill, time: [30, 40]}
          - {machine: Oven, time: [45, 60], nominal: 50}
