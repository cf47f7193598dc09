name: "[b]Cell"
objective: total_completion
calendar: {start: 2099-01-05 06:00, shifts: {mon-fri: [06:00-14:00]}}
resources:
  Ann: {skills: [sawing]}
machines:
  Saw: {needs: sawing}
  Vendor: {count: unlimited}
jobs:
  A: [{machine: Saw, time: [20, 40], number: "10", part: Flange, quantity: 4}, {machine: Mill, time: 30}]
  "[red]B": [{machine: Saw, time: [50, 70]}, {machine: Vendor, time: 100}]
  C: [{machine: Mill, time: [200, 220]}]
