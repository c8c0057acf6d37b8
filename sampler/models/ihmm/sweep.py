"""The infinite model's sweep, which both moves the filter's particles and runs batch chains.

It is a Gibbs sampler: each unknown is drawn given the others, which leaves the posterior as it is.
The order follows Jochmann (2010, appendix), with Song's (2012) base measure added.

1. Draw transition rows and regimes' parameters, and then the path, by `blocked` or `beam`.
2. Drop the regimes that the path no longer visits, and number the rest in order of appearance.
3. If they are learned, and the whole history is redrawn, draw the `tails`.
4. Draw each period's multiplier under Student errors, and sum the regimes' statistics again.
5. If it is learned, draw the `base_measure`. Rebuild the regimes' posteriors.
6. Draw the `hyperparameters` and the shares.

Only the periods from `begin` on are redrawn. Earlier ones count through their frozen statistics,
and the last sweep of a move freezes those before `freeze` for the next.
"""

from sampler.kernels.jit import helper, inlined, kernel
from sampler.kernels.lanes import WIDTH, load, repeat, store
from sampler.kernels.regression import Design, observe_span
from sampler.kernels.spells import Counts, Paths, copy_path, extend, spell_at, spell_end
from sampler.kernels.streams import Stream, open_stream
from sampler.models.ihmm.atoms import Atoms
from sampler.models.ihmm.base_measure import draw_base
from sampler.models.ihmm.beam import draw_beam
from sampler.models.ihmm.blocked import draw_blocked
from sampler.models.ihmm.hyperparameters import draw_hyperparameters
from sampler.models.ihmm.particles import ERROR_DOF, Particles, Priors, update_posteriors
from sampler.models.ihmm.tails import draw_tails, with_tails
from sampler.series import Floats, Integers

# What `run_sweeps` returns: it finished, or a particle needs more room for one of these.
DONE, LANES, REGIMES, SPELLS = range(4)


@helper
def _copy_statistics(source: Floats, target: Floats) -> None:
    for entry in range(len(source)):
        for block in range(0, source.shape[1], WIDTH):
            store(target, (entry, block), load(source, (entry, block)))


@helper
def _clear_statistics(statistics: Floats) -> None:
    for entry in range(len(statistics)):
        for block in range(0, statistics.shape[1], WIDTH):
            store(statistics, (entry, block), repeat(0.0))


@inlined
def _copy(source: Particles, ancestor: int, target: Particles, particle: int) -> None:
    """Copy all but the recent statistics, which a sweep only needs through the posteriors."""
    copy_path(source.paths, ancestor, target.paths, particle)
    used = max(source.seen[ancestor], target.seen[particle]) + 1
    for origin in range(used):
        target.shares[particle, origin] = source.shares[ancestor, origin]
        for regime in range(used):
            target.transitions[particle, origin, regime] = source.transitions[
                ancestor, origin, regime
            ]
    target.seen[particle] = source.seen[ancestor]
    _copy_statistics(source.frozen[ancestor], target.frozen[particle])
    _copy_statistics(source.factors[ancestor], target.factors[particle])
    for entry in range(source.base.shape[1]):
        target.base[particle, entry] = source.base[ancestor, entry]
    for which in range(source.hyper.shape[1]):
        target.hyper[particle, which] = source.hyper[ancestor, which]


@helper
def _tally(
    paths: Paths, particle: int, begin: int, end: int, sign: int, transitions: Counts
) -> None:
    """Add or remove the transitions into the periods from `begin` on."""
    for spell in range(spell_at(paths, particle, begin), paths.spells[particle]):
        regime, start = paths.regimes[particle, spell], paths.starts[particle, spell]
        stays = spell_end(paths, particle, spell, end) - max(start + 1, begin)
        transitions[regime, regime] += sign * stays
        if spell and start >= begin:
            transitions[paths.regimes[particle, spell - 1], regime] += sign


@inlined
def _adopt(state: Particles, particle: int, begin: int, end: int, atoms: Atoms, spells: int) -> int:
    """Replace the path from `begin` with the drawn one, numbering regimes in order of appearance.

    Leaves the regimes' parameters in `atoms.occupied`.
    """
    paths, transitions = state.paths, state.transitions[particle]
    kept = spell_at(paths, particle, begin - 1) + 1
    if kept + spells > paths.starts.shape[1]:
        return SPELLS
    _tally(paths, particle, begin, end, -1, transitions)
    paths.spells[particle] = kept
    seen = 0
    for spell in range(kept):
        seen = max(seen, paths.regimes[particle, spell] + 1)

    # Regimes of the frozen periods appeared first, and so keep their numbers.
    number_of = atoms.lane_of
    for atom in range(len(number_of)):
        number_of[atom] = atom if atom < seen else -1
    for spell in range(spells - 1, -1, -1):
        atom = atoms.atom_of[atoms.drawn[spell, 1]]
        if number_of[atom] < 0:
            number_of[atom] = seen
            seen += 1
        extend(paths, particle, begin + atoms.drawn[spell, 0], int(number_of[atom]))
    if seen >= state.shares.shape[1]:
        return REGIMES
    for regime in range(seen, state.seen[particle] + 1):
        state.shares[particle, regime] = 0.0
    state.seen[particle] = seen
    for atom in range(len(number_of)):
        if number_of[atom] >= 0:
            state.shares[particle, number_of[atom]] = atoms.shares[atom]
            for term in range(atoms.parameters.shape[1]):
                atoms.occupied[number_of[atom], term] = atoms.parameters[atom, term]
    _tally(paths, particle, begin, end, 1, transitions)
    return DONE


@inlined
def _gather_statistics(
    stream: Stream,
    state: Particles,
    particle: int,
    design: Design,
    begin: int,
    freeze: int,
    end: int,
    atoms: Atoms,
) -> None:
    """Count the periods from `begin` again: as frozen up to `freeze`, and as recent after."""
    paths = state.paths
    _clear_statistics(state.recent[particle])
    if begin == design.first:
        _clear_statistics(state.frozen[particle])
    for spell in range(spell_at(paths, particle, begin), paths.spells[particle]):
        regime = int(paths.regimes[particle, spell])
        first, last = (
            max(paths.starts[particle, spell], begin),
            spell_end(paths, particle, spell, end),
        )
        while first < last:
            stop = min(last, freeze) if first < freeze else last
            statistics = state.frozen[particle] if first < freeze else state.recent[particle]
            parameters = atoms.occupied[regime]
            observe_span(stream, design, first, stop, parameters, atoms.sums, statistics, regime)
            first = stop


@kernel
def run_sweeps(
    source: Particles,
    ancestors: Integers,
    target: Particles,
    slots: Integers,
    design: Design,
    priors: Priors,
    begin: int,
    freeze: int,
    end: int,
    sweeps: int,
    floor: float,
    key: int,
    stream: Stream,
    atoms: Atoms,
    slices: Floats | None,
) -> int:
    """Fill each of the `slots` in turn with its ancestor, swept: by beam if given `slices`."""
    for turn in range(len(slots)):
        particle = slots[turn]
        open_stream(stream, key, particle)
        _copy(source, ancestors[turn], target, particle)
        hyper = target.hyper[particle]
        for sweep in range(sweeps):
            own = with_tails(design, hyper[ERROR_DOF])
            if slices is None:
                limit = priors.limit
                spells = draw_blocked(
                    stream, target, particle, own, begin, end, floor, limit, atoms
                )
            else:
                spells = draw_beam(stream, target, particle, own, end, priors.limit, atoms, slices)
            outcome = _adopt(target, particle, begin, end, atoms, spells) if spells else LANES
            if outcome != DONE:
                return outcome
            seen = int(target.seen[particle])
            frozen_end = freeze if sweep == sweeps - 1 else begin
            if begin == design.first and len(priors.error_dofs) > 1:
                hyper[ERROR_DOF] = draw_tails(
                    stream,
                    design,
                    target.paths,
                    particle,
                    end,
                    atoms.occupied,
                    priors.error_dofs,
                    atoms.squares,
                    atoms.shapes,
                )
                own = with_tails(design, hyper[ERROR_DOF])
            _gather_statistics(stream, target, particle, own, begin, frozen_end, end, atoms)
            if priors.learns_base:
                base = target.base[particle]
                draw_base(stream, priors.base, atoms.occupied, seen, atoms.matrices, base)
            update_posteriors(target, particle, design.size, 0, seen)
            draw_hyperparameters(
                stream,
                priors.transitions,
                priors.limit,
                target.transitions[particle],
                seen,
                atoms.shapes,
                hyper,
                target.shares[particle],
            )
    return DONE
