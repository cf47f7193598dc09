"""A planner's week: forecasts, steady replanning, quotes and what-ifs.

All of it rests on one idea. A single good sequence of work is chosen, and then played through on
thousands of fresh draws of the processing times, which gives the dates. A *sequence* lists the
steps in the order in which they are handed out, each in one mode, that is, with one machine and one
choice of people. A step's *turn* is its place in the queue of its machine, or of a person. A
*baseline* is an earlier forecast that today's should stay close to.

- `forecasting` is the entry point. It takes the sequence from `sequencing` or, if there is an
  earlier forecast to keep to (`baseline`), from `carrying` and `steady`.
- `prediction` plays the sequence (`player`) on the draws (`draws`). `time_spent`, `load` and
  `changes` explain the result.
- `quoting` and `comparing` make several forecasts on the same draws.
- `tables` gives the JSON, and `views` the screens, the page and the workbook.
"""
