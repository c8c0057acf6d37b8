"""`markov-switching`: a fixed number of regimes, any of which may follow any other."""

from sampler.inference.interface import Model
from sampler.models.collapsed.chain import dirichlet_chain
from sampler.models.collapsed.model import Collapsed
from sampler.models.finite.prior import fixed_base
from sampler.preparation.data import Data
from sampler.settings.spec import Spec


def build(spec: Spec, data: Data) -> Model:
    return Collapsed(spec, data, dirichlet_chain([fixed_base(spec.prior)] * (spec.regimes or 1)))
