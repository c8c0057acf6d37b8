"""Drawing a whole path at once, by forward filtering and backward sampling.

A hidden chain moves among `count` states, each of which is a regime or belongs to one. `rows[j, k]`
is the probability of going from j to k, and `evidence[t, k]` the likelihood of period t's value in
state k. Here a `step` is a period, counted from the first that is redrawn. Going forward,

    predicted[t, k] = the sum over j of filtered[t - 1, j] * rows[j, k]
    filtered[t, k]  = predicted[t, k] * evidence[t, k]

so that `filtered[t]` is proportional to the state's probability given the values up to t. Going
backward, the last state is drawn from `filtered`, and each earlier one in proportion to filtered[t,
j] * rows[j, the state after it]. That is an exact draw of the path given all the values (Song 2012,
A.1).
"""

from sampler.kernels import lanes
from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, Lanes, load, mix_rows, repeat, store
from sampler.kernels.spells import Counts
from sampler.kernels.streams import Stream, categorical, uniform
from sampler.series import Floats

LEAST_TRANSITION = 1e-40
"""Raise smaller drawn probabilities to this, and the forward pass cannot underflow."""


@inlined
def _take_in(
    predicted: Lanes, scale: float, step: int, block: int, evidence: Floats, filtered: Floats
) -> Lanes:
    joint = predicted * (load(evidence, (step, block)) * scale)
    store(evidence, (step, block), predicted)
    store(filtered, (step, block), joint)
    return joint


@inlined
def _mix_four(rows: Floats, block: int, filtered: Floats, step: int) -> Lanes:
    """`mix_rows` for the four states after the first eight."""
    one = filtered[step, WIDTH] * load(rows, (WIDTH, block))
    two = filtered[step, WIDTH + 1] * load(rows, (WIDTH + 1, block))
    three = filtered[step, WIDTH + 2] * load(rows, (WIDTH + 2, block))
    four = filtered[step, WIDTH + 3] * load(rows, (WIDTH + 3, block))
    return (one + two) + (three + four)


@helper
def forward(
    initial: Floats, rows: Floats, count: int, length: int, evidence: Floats, filtered: Floats
) -> None:
    """Fill `filtered[step, state]` with the state's probability so far, up to a factor a step.

    `evidence` comes in as the likelihoods, and leaves as the one-step predictions that `backward`
    needs. `rows` is padded both ways. Padding must be finite, and zero in `evidence`.
    """
    summed = repeat(0.0)
    for block in range(0, count, WIDTH):
        joint = load(initial, (block,)) * load(evidence, (0, block))
        store(filtered, (0, block), joint)
        summed = summed + joint
    joint = load(filtered, (0, 0))
    for step in range(1, length):
        # Dividing is slow, and four steps cannot underflow.
        scale = 1 / lanes.total(summed) if step & 3 == 0 else 1.0
        # Up to twelve states is usual, and then the first eight stay in registers.
        if count <= WIDTH:
            predicted = mix_rows(rows, (0, 0), joint)
            summed = joint = _take_in(predicted, scale, step, 0, evidence, filtered)
            continue
        if count <= WIDTH + 4:
            low, high = mix_rows(rows, (0, 0), joint), mix_rows(rows, (0, WIDTH), joint)
            low = low + _mix_four(rows, 0, filtered, step - 1)
            high = high + _mix_four(rows, WIDTH, filtered, step - 1)
            joint = _take_in(low, scale, step, 0, evidence, filtered)
            summed = joint + _take_in(high, scale, step, WIDTH, evidence, filtered)
            continue
        summed = repeat(0.0)
        for block in range(0, count, WIDTH):
            predicted = repeat(0.0)
            for origin in range(0, count, WIDTH):
                before = load(filtered, (step - 1, origin))
                predicted = predicted + mix_rows(rows, (origin, block), before)
            summed = summed + _take_in(predicted, scale, step, block, evidence, filtered)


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
