"""An exact search for makespan and maximum lateness that learns a clause from every dead end.

It looks for a schedule that meets a set of *demands*. A *case* is a vector of times with a
deadline, and a demand says: under at least one of these cases, finish before the case's deadline. A
single case asks for a schedule below a given value. One demand for each member of a plan, with a
case for each of the member's paths, asks for a schedule that no member dominates.

The search works as a satisfiability solver does. Each edge has a Boolean variable for its order,
and each case has one that switches it on. Learnt clauses hold only those variables, as in Siala,
Artigues and Hebrard (2015), so they stay true when demands are added.

- `state` declares the arrays.
- `bounds` keeps the longest paths under the cases that are switched on, and orders the edges that
  they force.
- `clauses` stores the clauses, and learns a new one from each conflict.
- `search` is the main loop.
- `solver` is the object that Python code uses.
"""
