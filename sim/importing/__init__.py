"""The command `import`: confirm once how some tables are read, and keep that as a scenario.

`choices` holds what the user has decided so far. `trial` reads the tables with those choices, and
leaves the rest to the readers' own guesses. `file_contents` guesses which file is which, and
`proposal` makes the first choices. `screen` shows a trial and changes the choices by keys, and
`writing` turns the last trial into a scenario file.
"""
