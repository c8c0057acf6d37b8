"""What turns particles into things to say: events, conditions, regime ids and warnings.

The model has changes of regime, many of them brief or doubtful. A shift is an event: a change that
`rule` finds worth an alert. Its onset is the period in which the change began. Its outlook says
what the coming periods will be like, by one of two measures: the level, which is the values' mean,
or the move, which is the mean size of their changes. Those periods later give it an outcome. A
surprise is the other event, for one value far from its forecast.
"""

__all__: list[str] = []
