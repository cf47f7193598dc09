"""Certificates: proofs, during a run, that it will end optimal or that it cannot.

`status` says what each status means and finds when it began to hold. `proofs` has the two proofs,
against the `members` of a plan. `sorted_shops` has those for one and two machines.
"""
