# Three parts that meet at one mill: the shop on which the page of concepts explains the method.
#
# Each part is first prepared on a machine of its own, and then milled. Times are in minutes.
name: Three parts
jobs:
  Shaft:
    - {machine: Lathe, time: [10, 70]}
    - {machine: Mill, time: 20}
  Gear:
    - {machine: Saw, time: [44, 52]}
    - {machine: Mill, time: 10}
  Cover:
    - {machine: Press, time: [52, 68]}
    - {machine: Mill, time: 10}
