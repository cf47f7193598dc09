"""The screen of `watch`, which steps through one run with two controllers side by side.

`replay` plays the runs and says what is known at each event, and knows nothing of terminals. `pane`
lays out one controller's half of the screen from `chart`, `candidates` and `words`. `app` is the
Textual application that ties the keys to them.
"""
