"""The compiled loops of the controllers.

`lanes` times a sequence on many draws at once. `moves` proposes small changes to a sequence, and
`anneal` and `random_walk` are the two searches that use them. `reassign` finds other people for the
operations that a move delays. `loss_proof` serves the certificates, and the package `optimal` the
controller of that name. `controller.lookahead` and `controller.certificates` call these kernels.
"""
