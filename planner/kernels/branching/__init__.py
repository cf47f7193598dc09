"""Depth-first branch and bound, which suits every objective and every kind of shop.

A node of the search tree is a partial schedule: some pairs of operations have been put in order,
and some modes have been ruled out. Its longest paths give a lower bound on every schedule below it.
The search branches on the order of one more pair, or on whether an operation takes a certain mode.

- `tree` records the choices made so far, and undoes them.
- `node` works out the longest paths of the present node.
- `probing` prices each open choice, rules out what is too dear, and picks the choice to branch on.
- `screen` closes a node that a known schedule beats all over a box of times.
- `search` is the main loop. It stops at each leaf, and can be resumed.

At a leaf the bound is the schedule's true value, unless the shop has changeovers or closed time. In
such shops every pair is put in order, so that the caller sees each schedule that might be better.
"""
