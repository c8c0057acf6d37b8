"""Which checkpoints are worth their space."""

SPACINGS = (8, 128, 2048)


def kept_lengths(length: int) -> set[int]:
    """The last two multiples of each spacing.

    A revision replays at most some sixteen times its own depth, and a new release replays up
    to seven periods, which is cheaper than writing a checkpoint every time.
    """
    multiples = {(length // step - back) * step for step in SPACINGS for back in (0, 1)}
    return {multiple for multiple in multiples if multiple > 0}
