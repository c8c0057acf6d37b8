"""Draw a whole path by the beam sampler (Jochmann 2010, steps 1 and 2).

Each period gets a slice, his u_t, which is uniform between zero and the probability of the
transition that the old path made into it. Given the slices, the new path may make only transitions
more probable than its period's slice, and all of those count alike. Finitely many are, so unseen
regimes are split off the stick until what is left cannot pass any slice. The path is then drawn
forward and backward among those, with no truncation.

A rare transition seldom passes a slice, so the path changes slowly. `blocked` mixes faster.
"""

from sampler.kernels import lanes
from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import WIDTH, fma, load, repeat, store
from sampler.kernels.regression import Design, likelihoods
from sampler.kernels.spells import spell_end
from sampler.kernels.streams import Stream, beta, categorical, uniform
from sampler.models.ihmm.atoms import Atoms, draw_emissions, draw_row
from sampler.models.ihmm.particles import CONCENTRATION, NOVELTY, STICKINESS, Particles, break_stick
from sampler.series import Floats


@helper
def _forward(atoms: Atoms, count: int, length: int, slices: Floats) -> None:
    scale = 1.0
    for step in range(length):
        summed = repeat(0.0)
        for block in range(0, count, WIDTH):
            if step == 0:
                reached = lanes.exceeds(load(atoms.initial, (block,)), slices[0])
            else:
                reached = repeat(0.0)
                for lane in range(count):
                    allowed = lanes.exceeds(load(atoms.rows, (lane, block)), slices[step])
                    reached = fma(atoms.filtered[step - 1, lane], allowed, reached)
            joint = reached * scale * load(atoms.evidence, (step, block))
            # The one route that the later slices leave open must not underflow.
            joint = lanes.maximum(joint, lanes.exceeds(reached, 0.0) * 1e-200)
            store(atoms.filtered, (step, block), joint)
            summed = summed + joint
        scale = 1 / lanes.total(summed)


@helper
def _backward(stream: Stream, atoms: Atoms, count: int, length: int, slices: Floats) -> int:
    spells, later = 0, -1
    for step in range(length - 1, -1, -1):
        total = 0.0
        for lane in range(count):
            if later >= 0 and atoms.rows[lane, later] <= slices[step + 1]:
                atoms.filtered[step, lane] = 0.0
            total += atoms.filtered[step, lane]
        lane = categorical(stream, atoms.filtered[step], count, total)
        spells += lane != later
        atoms.drawn[spells - 1, 0], atoms.drawn[spells - 1, 1] = step, lane
        later = lane
    return spells


@inlined
def draw_beam(
    stream: Stream,
    state: Particles,
    particle: int,
    design: Design,
    end: int,
    limit: int,
    atoms: Atoms,
    slices: Floats,
) -> int:
    """Draw the path into `atoms.drawn`. Returns its spells, or 0 for lack of room."""
    seen, paths, hyper = int(state.seen[particle]), state.paths, state.hyper[particle]
    transitions, shares, rows = state.transitions[particle], atoms.shares, atoms.rows
    for regime in range(seen + 1):
        shares[regime] = state.shares[particle, regime]
        atoms.lane_of[regime] = atoms.atom_of[regime] = regime
    for lane in range(seen):
        draw_row(stream, atoms, lane, seen, shares[seen], transitions, seen, hyper)

    previous, lowest = -1, 1.0
    for spell in range(paths.spells[particle]):
        regime = int(paths.regimes[particle, spell])
        for period in range(paths.starts[particle, spell], spell_end(paths, particle, spell, end)):
            chance = shares[regime] if previous < 0 else rows[previous, regime]
            slices[period - design.first] = chance * uniform(stream)
            lowest = min(lowest, slices[period - design.first])
            previous = regime

    count, spread = seen, hyper[CONCENTRATION] * (1 - hyper[STICKINESS])
    while True:
        hidden = shares[count] > slices[0]
        for lane in range(count):
            hidden |= rows[lane, count] > lowest
        if not hidden:
            break
        if count == len(atoms.atom_of):
            return 0
        break_stick(stream, shares, count, hyper[NOVELTY], limit)
        for lane in range(count):
            taken, left = beta(
                stream, max(spread * shares[count], 1e-290), spread * shares[count + 1]
            )
            rows[lane, count + 1] = rows[lane, count] * left
            rows[lane, count] *= taken
        atoms.atom_of[count] = count
        count += 1
        draw_row(stream, atoms, count - 1, count, shares[count], transitions, seen, hyper)

    for lane in range(count):
        atoms.initial[lane] = shares[lane]
    draw_emissions(stream, atoms, count, state.factors[particle], seen)
    likelihoods(design, design.first, end, atoms.table, count, atoms.evidence)
    _forward(atoms, count, end - design.first, slices)
    return _backward(stream, atoms, count, end - design.first, slices)
