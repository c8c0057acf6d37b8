"""`structural-break`: regimes follow one another in order, and none returns.

The path starts in the first regime. In each period it stays with probability p, or else breaks to
the next, until it reaches the last. One p ~ Beta(9, 1) serves all regimes. The last need not be
reached, so `regimes` is only a bound. This is one of the rivals in Song (2012, section 5.1).
`collapsed` samples it, with the added move in `collapsed.relocation`.
"""

import math

import numpy as np

from sampler.inference.interface import Model
from sampler.models.collapsed.chain import dirichlet_chain
from sampler.models.collapsed.model import Collapsed
from sampler.models.finite.prior import fixed_base
from sampler.preparation.data import Data
from sampler.settings.spec import Spec


def build(spec: Spec, data: Data) -> Model:
    chain = dirichlet_chain([fixed_base(spec.prior)] * (spec.regimes or 1))
    dof = spec.prior.variance_dof
    log_gammas = np.array([math.lgamma((dof + values) / 2) for values in range(data.length + 1)])
    return Collapsed(spec, data, chain._replace(left_to_right=True, log_gammas=log_gammas))
