"""Driving a real shop: events come in, decisions go out, and a journal allows a resume.

`events` reads a line, `happenings` records it on the floor, and `shop` has the controller answer
it. `dialogue` joins those to the `journal`, and `session` sets everything up for a command.
"""
