"""Draw a path by forward filtering and backward sampling over the heavy atoms.

An atom is heavy if its share is over a `floor`. Unseen atoms are split off the stick until what is
left is under the floor, and then all the heavy ones are known. Periods that sit in a light atom
stay there, and `kernels.markov` redraws the others among the heavy.

Which atoms are heavy depends on the shares, and not on the path. So this is an exact Gibbs step,
and no truncation. With a `limit` the floor is zero, and it is Song's (2012, A.1) block sampler.
"""

from sampler.kernels.jit import inlined
from sampler.kernels.markov import LEAST_TRANSITION, backward, forward
from sampler.kernels.regression import Design, exclude, likelihoods
from sampler.kernels.spells import spell_at, spell_end
from sampler.kernels.streams import Stream
from sampler.models.ihmm.atoms import Atoms, draw_emissions, draw_row
from sampler.models.ihmm.particles import NOVELTY, Particles, break_stick


@inlined
def _choose_lanes(
    stream: Stream,
    state: Particles,
    particle: int,
    atoms: Atoms,
    since: int,
    floor: float,
    limit: int,
) -> tuple[int, float]:
    """Give lanes to the heavy atoms, and to the regimes of the spells from `since` on.

    Returns their number, or zero if they do not fit, and the share of all other atoms.
    """
    seen, paths = int(state.seen[particle]), state.paths
    for regime in range(seen + 1):
        atoms.shares[regime] = state.shares[particle, regime]
        atoms.lane_of[regime] = 0 if atoms.shares[regime] > floor else -1
    for spell in range(since, paths.spells[particle]):
        atoms.lane_of[paths.regimes[particle, spell]] = 0
    count, rest = 0, 0.0
    for regime in range(seen):
        if atoms.lane_of[regime] < 0:
            rest += atoms.shares[regime]
        else:
            atoms.lane_of[regime], atoms.atom_of[count] = count, regime
            count += 1
    atom = seen
    while atoms.shares[atom] > floor:
        break_stick(stream, atoms.shares, atom, state.hyper[particle, NOVELTY], limit)
        if atoms.shares[atom] <= floor:
            rest += atoms.shares[atom]
            atoms.shares[atom] = atoms.shares[atom + 1]
        elif count == len(atoms.atom_of):
            return 0, 0.0
        else:
            atoms.atom_of[count] = atom
            count, atom = count + 1, atom + 1
    return count, rest + atoms.shares[atom]


@inlined
def draw_blocked(
    stream: Stream,
    state: Particles,
    particle: int,
    design: Design,
    begin: int,
    end: int,
    floor: float,
    limit: int,
    atoms: Atoms,
) -> int:
    """Draw the periods from `begin` into `atoms.drawn`. Returns its spells, or 0 without room."""
    seen, paths = int(state.seen[particle]), state.paths
    before = spell_at(paths, particle, begin - 1)
    count, rest = _choose_lanes(stream, state, particle, atoms, max(before, 0), floor, limit)
    if count == 0:
        return 0
    for lane in range(count):
        hyper = state.hyper[particle]
        draw_row(stream, atoms, lane, count, rest, state.transitions[particle], seen, hyper)
        for other in range(count):
            atoms.rows[lane, other] = max(atoms.rows[lane, other], LEAST_TRANSITION)
    draw_emissions(stream, atoms, count, state.factors[particle], seen)
    for lane in range(count):
        share = atoms.shares[atoms.atom_of[lane]]
        atoms.initial[lane] = max(share, LEAST_TRANSITION)
        if before >= 0:
            atoms.initial[lane] = atoms.rows[atoms.lane_of[paths.regimes[particle, before]], lane]
        if share <= floor:
            exclude(design.size, atoms.table, lane)

    likelihoods(design, begin, end, atoms.table, count, atoms.evidence)
    for spell in range(max(before, 0), paths.spells[particle]):
        regime = paths.regimes[particle, spell]
        if atoms.shares[regime] <= floor:
            first = max(paths.starts[particle, spell], begin)
            for step in range(first - begin, spell_end(paths, particle, spell, end) - begin):
                for lane in range(count):
                    atoms.evidence[step, lane] = lane == atoms.lane_of[regime]
    length = end - begin
    forward(atoms.initial, atoms.rows, count, length, atoms.evidence, atoms.filtered)
    return backward(stream, atoms.rows, count, length, atoms.evidence, atoms.filtered, atoms.drawn)
