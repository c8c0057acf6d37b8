"""Which checkpoints are worth making."""

SPACING = 8
_DEEP_SPACINGS = (128, 2048)
_SHORT_HISTORY = 1024


def kept_lengths(length: int) -> set[int]:
    """The last two multiples of each spacing.

    A new release replays up to seven periods, which is cheaper than writing a checkpoint every
    time. A deep revision is rare, and replays a short history in seconds. So only a long one has
    the wider spacings, with which a revision replays some sixteen times its own depth.
    """
    least = {SPACING: SPACING} | dict.fromkeys(_DEEP_SPACINGS, _SHORT_HISTORY)
    multiples = ((step, (length // step - back) * step) for step in least for back in (0, 1))
    return {multiple for step, multiple in multiples if multiple >= least[step]}
