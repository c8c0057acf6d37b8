"""`structural-break`: regimes follow one another in order, and none returns."""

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
