"""The move of the collapsed models: a Gibbs sweep, which draws each unknown given the others.

A whole path is easy to draw once the parameters are known. So a sweep draws what the particle
integrates out, uses it, and drops it again:

1. Draw the regimes' parameters and the transition rows, given the old path.
2. Draw a new path given those, by `kernels.markov`. For `structural-break`, `relocation` follows.
3. Draw any learned scales of the priors, and under Student errors each period's multiplier.
4. Rebuild the counts and the regimes' posteriors from the new path.

Only the periods from `begin` on are redrawn. Earlier ones count through their frozen statistics.
"""

from sampler.kernels.jit import inlined, kernel
from sampler.kernels.regression import Design
from sampler.kernels.spells import Paths, copy_path, spell_at, spell_end
from sampler.kernels.streams import open_stream
from sampler.models.collapsed.chain import (
    Chain,
    Particles,
    draw_regimes,
    draw_rows,
    reset_to_priors,
    transition_chances,
    update_posteriors,
)
from sampler.models.collapsed.relocation import Splits, draw_precisions, relocate
from sampler.models.finite.trellis import (
    Trellis,
    clear_table,
    copy_table,
    count_transitions,
    filter_states,
    gather,
    redraw,
)
from sampler.series import Floats, Integers


@inlined
def _draw_path(
    work: Trellis,
    paths: Paths,
    particle: int,
    counts: Floats,
    chain: Chain,
    design: Design,
    parameters: Floats,
    begin: int,
    end: int,
) -> bool:
    draw_rows(work.stream, chain, counts, work.initial, work.rows)
    spell = spell_at(paths, particle, begin - 1)
    if spell < 0:
        transition_chances(chain, counts, spell, work.initial)
    else:
        for regime in range(chain.regimes):
            work.initial[regime] = work.rows[paths.regimes[particle, spell], regime]
    if not filter_states(work, design, parameters, chain.regimes, begin, end):
        return True
    # A path that the forward pass has lost to underflow could not be drawn again, so it stays.
    for spell in range(spell_at(paths, particle, begin), paths.spells[particle]):
        last = spell_end(paths, particle, spell, end) - 1
        if work.filtered[last - begin, paths.regimes[particle, spell]] == 0:
            return True
    return redraw(work, chain.regimes, begin, end, paths, particle)


@kernel
def run_sweeps(
    old_paths: Paths,
    old: Particles,
    ancestors: Integers,
    paths: Paths,
    state: Particles,
    slots: Integers,
    chain: Chain,
    design: Design,
    span: tuple[int, int, int],
    sweeps: int,
    key: int,
    work: Trellis,
    splits: Splits,
    parameters: Floats,
    recent: Floats,
) -> bool:
    """Fill each of the `slots` in turn with its ancestor, swept. False if a path lacks room.

    `span` is a move's begin, freeze and end.
    """
    (begin, freeze, end), stream = span, work.stream
    for turn in range(len(slots)):
        particle, ancestor = slots[turn], ancestors[turn]
        open_stream(stream, key, particle)
        counts, factors = state.counts[particle], state.factors[particle]
        frozen = state.frozen[particle]
        copy_path(old_paths, ancestor, paths, particle)
        copy_table(old.counts[ancestor], counts)
        copy_table(old.factors[ancestor], factors)
        copy_table(old.frozen[ancestor], frozen)
        if begin == design.first:
            clear_table(frozen)
        for sweep in range(sweeps):
            draw_regimes(stream, chain, factors, design.size, parameters)
            if chain.regimes > 1 and not _draw_path(
                work, paths, particle, counts, chain, design, parameters, begin, end
            ):
                return False
            if chain.left_to_right:
                if design.error_dof > 0:
                    weights = splits.design.precision
                    draw_precisions(
                        stream, design, parameters, paths, particle, begin, end, weights
                    )
                relocate(stream, splits, chain, paths, particle, frozen, begin, end)
            count_transitions(paths, particle, end, counts)
            reset_to_priors(stream, chain, parameters, recent)
            split = freeze if sweep == sweeps - 1 else begin
            gather(work, splits.design, parameters, paths, particle, begin, split, frozen)
            gather(work, splits.design, parameters, paths, particle, split, end, recent)
            update_posteriors(chain, frozen, recent, design.size, factors)
    return True
