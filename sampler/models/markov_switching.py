"""`markov-switching`: a fixed number of regimes, any of which may follow any other.

The first regime is uniform, and each row of transition probabilities is Dirichlet(1), which favours
no row over another. This is one of the rivals in Song (2012, section 5.1). `collapsed` samples it.

Each regime has its own coefficients, and its own variance unless `shared_variance` is set. A shared
variance is conjugate too. Given the path, its posterior scale is the prior's plus what every
regime's values would add to a scale of its own, and its dof is the prior's plus the number of
values. So each regime is given an equal part of the prior, and the sampler adds up their scales and
dofs.
"""

from dataclasses import replace

from sampler.inference.interface import Model
from sampler.models.collapsed.chain import dirichlet_chain
from sampler.models.collapsed.model import Collapsed
from sampler.models.finite.prior import fixed_base
from sampler.preparation.data import Data
from sampler.settings.spec import Spec


def build(spec: Spec, data: Data) -> Model:
    prior, regimes = spec.prior, spec.regimes or 1
    if spec.shared_variance:
        dof, scale = prior.variance_dof / regimes, prior.variance_scale / regimes
        prior = replace(prior, variance_dof=dof, variance_scale=scale)
    chain = dirichlet_chain([fixed_base(prior)] * regimes)
    return Collapsed(spec, data, chain._replace(shared_variance=spec.shared_variance))
