"""The screen for the person who runs a shift, over a live shop whose starts are confirmed.

`board` works out what each machine and person is doing. `desk` turns the user's reports into events
and answers in words, `clock` says what time it is, and `words` names and describes steps.
None of those knows of the terminal. `drawing` lays the board out, and `app` binds the keys.
"""
