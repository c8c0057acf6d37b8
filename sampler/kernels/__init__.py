"""Compiled parts that every model shares, and the words that they use.

A series has at most one value in each period. Each period is in one regime (the papers' state s_t),
and a regime is a regression with parameters of its own. A path gives the regime of every period. A
spell is an unbroken run of periods in one regime, and a change is the start of any spell but the
first. A particle is one guess at what is unknown, such as the path, and a cloud is all the
particles together.

Of the modules here, read `regression` first, then `collapsed` for the filter's step and `markov`
for drawing a path.
"""

__all__: list[str] = []
