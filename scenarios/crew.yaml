# Six machines, a vendor and three people: here the crew is the bottleneck, not the machines.
# Times are in minutes. A third fitter gains more here than another lathe, mill and saw together.
name: Crew
objective: weighted_tardiness
calendar:
  start: 2027-01-04 06:00
  shifts: {mon-fri: [06:00-22:00]}
resources:
  Turner: {skills: [turning, sawing]}
  Fitter: {count: 2, skills: [sawing, drilling], shifts: {mon-fri: [06:00-14:00]}}
  Die7: {}                                  # a tool, of which there is one
machines:
  Saw: {needs: sawing}
  Lathe: {count: 2, needs: turning}
  Drill: {needs: drilling}
  Hardening: {count: unlimited}             # a vendor: nothing queues, and nobody of ours is needed
jobs:
  Pump:
    due: 2027-01-04 11:00
    weight: 2
    steps:
      - {machine: Saw, time: [30, 50]}
      - {machine: Press, time: [50, 70], needs: [Fitter, Die7]}
      - options:                            # the turner is quicker at the mill
          - {machine: Mill, needs: Turner, time: [60, 80]}
          - {machine: Mill, needs: Fitter, time: [90, 130]}
  Shaft:
    due: 2027-01-04 12:00
    steps:
      - {machine: Lathe, time: [90, 150]}
      - {machine: Hardening, time: [120, 180]}
      - {machine: Lathe, time: [30, 50]}
  Flange:
    due: 2027-01-04 09:30
    steps:
      - {machine: Lathe, time: [70, 110]}
      - {machine: Drill, time: [60, 100]}
  Bracket:
    due: 2027-01-04 10:30
    steps:
      - {machine: Press, time: [80, 120], needs: [Fitter, Die7]}
      - {machine: Drill, time: [70, 110], release: 2027-01-04 09:00}   # the bushes come late
  Frame:
    due: 2027-01-04 10:00
    steps:
      - {machine: Saw, time: [80, 140]}
      - {machine: Mill, time: [90, 130], needs: Fitter}
