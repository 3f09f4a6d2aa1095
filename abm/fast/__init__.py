"""The compiled engine: the rules of the model as numba functions over arrays of records.

`model` drives it from Python. `state` lays out the records, `loop` picks each next event, and
`rules` carries it out. `people` keeps the records. `crowd` keeps the counts of those without one,
and `crowd_events` is their own, much shorter loop.
"""
