"""Learning to control a shop: a Gymnasium environment, and controllers made of learnt policies.

An *interface* turns a controller's observations into arrays, and an agent's actions into decisions.
There are two: in `dispatching` the agent starts operations, and in `choosing` it picks among a
plan's candidates. `gym_env` drives an interface with the simulated shop, and `policy` drives the
same interface as a controller. So a policy acts in `run` exactly as it does in the environment.
"""
