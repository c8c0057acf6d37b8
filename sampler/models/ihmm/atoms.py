"""The finite set of regimes, seen or not, among which one sweep draws a path.

A sweep cannot visit infinitely many regimes, so `blocked` or `beam` picks some, and lumps the rest
together. An atom is a seen regime, under its own number, or an unseen one, numbered after those.
Each atom that the path may visit gets a lane, which is a state of the forward pass.

Over finitely many lanes, a Dirichlet process is a plain Dirichlet distribution. In the package's
letters, with n_jk transitions from j to k, row j's posterior has the shapes

    n_jk + c (1 - r) g_k, and c r more where k is j

(Jochmann 2010, step 6). A seen atom's parameters come from its posterior, and an unseen one's from
the base measure.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.regression import draw_parameters, empty_sums, tabulate
from sampler.kernels.spells import Counts
from sampler.kernels.streams import Stream, dirichlet
from sampler.models.ihmm.base_measure import WORK_MATRICES
from sampler.models.ihmm.particles import CONCENTRATION, STICKINESS
from sampler.series import Floats


class Atoms(NamedTuple):
    """One thread's work space.

    By atom: `shares`, `parameters` and `lane_of` (-1 for none). By lane: `atom_of`, `rows`,
    `initial` and the emission `table`. By period and lane: `evidence` and `filtered`. `drawn` gets
    the new path's spells, as `markov.backward` lists them.
    """

    shares: Floats
    parameters: Floats
    lane_of: Counts
    atom_of: Counts
    rows: Floats
    initial: Floats
    table: Floats
    evidence: Floats
    filtered: Floats
    drawn: Counts
    shapes: Floats
    occupied: Floats
    sums: Floats
    squares: Floats
    matrices: Floats


def empty_atoms(size: int, lanes: int, periods: int) -> Atoms:
    atoms = 2 * lanes + WIDTH
    return Atoms(
        shares=aligned_zeros(atoms),
        parameters=aligned_zeros(atoms, size + 1),
        lane_of=aligned_zeros(atoms, dtype=np.int32),
        atom_of=aligned_zeros(lanes, dtype=np.int32),
        rows=aligned_zeros(lanes, lanes + WIDTH),
        initial=aligned_zeros(lanes),
        table=aligned_zeros(size + 2, lanes),
        evidence=aligned_zeros(padded(periods), lanes),
        filtered=aligned_zeros(periods, lanes),
        drawn=aligned_zeros(periods, 2, dtype=np.int32),
        shapes=aligned_zeros(atoms),
        occupied=aligned_zeros(lanes, size + 1),
        sums=empty_sums(periods),
        squares=aligned_zeros(periods + WIDTH),
        matrices=aligned_zeros(WORK_MATRICES, size + 1, size + 1),
    )


@helper
def draw_row(
    stream: Stream,
    atoms: Atoms,
    lane: int,
    count: int,
    rest: float,
    transitions: Counts,
    seen: int,
    hyper: Floats,
) -> None:
    """Draw a lane's transition row over `count` lanes, and then all else, whose share is `rest`."""
    spread = hyper[CONCENTRATION] * (1 - hyper[STICKINESS])
    for other in range(count):
        atoms.shapes[other] = spread * atoms.shares[atoms.atom_of[other]]
    atoms.shapes[count] = spread * rest
    atoms.shapes[lane] += hyper[CONCENTRATION] * hyper[STICKINESS]
    origin = atoms.atom_of[lane]
    if origin < seen:
        for regime in range(seen):
            other = atoms.lane_of[regime]
            atoms.shapes[other if other >= 0 else count] += transitions[origin, regime]
    dirichlet(stream, atoms.shapes, count + 1, atoms.rows[lane])


@helper
def draw_emissions(stream: Stream, atoms: Atoms, count: int, factors: Floats, seen: int) -> None:
    """Draw the parameters of every seen regime and every lane, and fill the table."""
    size = atoms.parameters.shape[1] - 1
    for atom in range(max(seen, atoms.atom_of[count - 1] + 1)):
        draw_parameters(stream, factors, min(atom, seen), size, atoms.parameters[atom])
    for lane in range(count):
        tabulate(atoms.parameters[atoms.atom_of[lane]], size, atoms.table, lane)
