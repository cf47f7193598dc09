"""Looking ahead from the present state of a run, which the built-in controllers share.

- `belief` and `present` say what is known at an instant: of the times, and of the shop.
- `outlook` values sequences on draws, in the units of `ticks`. `remainder` compares them exactly.
- `candidates` and `pool` hold the sequences that are known before the run.
- `switch_threshold` and `recourse` weigh a change of sequence, and `insertion` takes in new jobs.
- `window` cuts a long stream of jobs down to size, and `standings` serves the screen of `watch`.
- `game` and `strategy` solve the best online policy of a small shop.
"""
