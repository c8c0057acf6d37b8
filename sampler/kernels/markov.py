"""Forward filtering and backward sampling for a finite Markov chain."""

from sampler.kernels import lanes
from sampler.kernels.jit import helper
from sampler.kernels.lanes import WIDTH, fma, load, repeat, store
from sampler.kernels.spells import Counts
from sampler.kernels.streams import Stream, categorical, uniform
from sampler.series import Floats

LEAST_TRANSITION = 1e-50
"""Raise smaller drawn probabilities to this, and the forward pass cannot underflow."""


@helper
def forward(
    initial: Floats, rows: Floats, count: int, length: int, evidence: Floats, filtered: Floats
) -> None:
    """Fill `filtered[step, state]` with the state's probability so far, up to a factor a step.

    `evidence` comes in as the likelihoods, and leaves as the one-step predictions that `backward`
    needs. The padding of `initial` and of each row must be zero.
    """
    total = 0.0
    for block in range(0, count, WIDTH):
        joint = load(initial, (block,)) * load(evidence, (0, block))
        store(filtered, (0, block), joint)
        total += lanes.total(joint)
    for step in range(1, length):
        # Scaling by the previous step's total keeps the division off the critical path.
        scale = 1 / total
        summed = repeat(0.0)
        for block in range(0, count, WIDTH):
            even, odd = repeat(0.0), repeat(0.0)
            for pair in range(count >> 1):
                state = 2 * pair
                even = fma(filtered[step - 1, state], load(rows, (state, block)), even)
                odd = fma(filtered[step - 1, state + 1], load(rows, (state + 1, block)), odd)
            if count & 1:
                even = fma(filtered[step - 1, count - 1], load(rows, (count - 1, block)), even)
            predicted = even + odd
            joint = predicted * (load(evidence, (step, block)) * scale)
            store(evidence, (step, block), predicted)
            store(filtered, (step, block), joint)
            summed = summed + joint
        total = lanes.total(summed)


@helper
def backward(
    stream: Stream,
    rows: Floats,
    count: int,
    length: int,
    predicted: Floats,
    filtered: Floats,
    drawn: Counts,
) -> int:
    """Draw a path after `forward`, using up `filtered`, and return its number of spells.

    `drawn[spell]` is (first step, state), the latest spell first.
    """
    total = 0.0
    for other in range(count):
        total += filtered[length - 1, other]
    state = categorical(stream, filtered[length - 1], count, total)
    spells = 0
    # One uniform settles a whole spell: it lasts while the chance of staying so long is greater.
    chance, staying = uniform(stream), 1.0
    for step in range(length - 1, 0, -1):
        staying *= filtered[step - 1, state] * rows[state, state] / predicted[step, state]
        if staying > chance:
            continue
        total = 0.0
        filtered[step - 1, state] = 0.0
        for other in range(count):
            filtered[step - 1, other] *= rows[other, state]
            total += filtered[step - 1, other]
        if total > 0:
            drawn[spells, 0], drawn[spells, 1] = step, state
            spells += 1
            state = categorical(stream, filtered[step - 1], count, total)
        chance, staying = uniform(stream), 1.0
    drawn[spells, 0], drawn[spells, 1] = 0, state
    return spells + 1
