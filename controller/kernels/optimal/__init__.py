"""The kernels of the controller `optimal`, which solve online control as a game against chance.

`states` has the rules of the game, and `recursion` finds the least expected objective of a state.
`bounds` lets the recursion skip hopeless moves, and `table` remembers the states already solved.
`controller.lookahead.strategy` is the Python side, which provides the arrays and the budget.
"""
