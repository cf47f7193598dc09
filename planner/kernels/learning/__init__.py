"""Branch and bound for one group, such as makespan, that learns a clause from every dead end.

It looks for a schedule that satisfies a set of demands, each of the form "under at least one of
these cases, finish before that case's deadline". One case gives the deterministic
problem. One demand per member of a plan, with a case per path of that member, asks for a
schedule that no member dominates.

There is a Boolean variable for each edge and for each case. `bounds` keeps the longest paths
of the cases that are switched on, `clauses` is the usual conflict analysis of satisfiability
solvers, and `search` is the main loop. Learnt clauses hold edges and cases only, as in Siala,
Artigues and Hebrard (2015), so they stay true when demands are added.
"""
