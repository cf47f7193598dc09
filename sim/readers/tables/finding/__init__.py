"""Deciding what each table holds, and which role each column has.

The evidence is the headings and the cells. `layout` picks the table of steps and its shape.
`steps` and `times` give roles to its columns, and `beside` and `working_hours` do so for the other
tables. All of them work through `roles.RoleFinder`. Nothing here reads a value for the shop.
"""
