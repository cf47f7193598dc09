"""Depth-first branch and bound on machines and edges, for every objective and kind of shop.

Every node works out what each undecided arc, and each mode still possible, would add to the
objective (`probing`). That rules out what is too dear, and picks the choice that hurts most either
way. `tree` holds the choices made, `node` times them, and `screen` closes a node that a known
schedule dominates. `search` is the main loop: it stops at each leaf, and can be resumed.

A node's value is a lower bound. It is a leaf's true value unless the shop has changeovers or closed
time, and then every edge is oriented, so that the caller sees each schedule that might be better.
"""
