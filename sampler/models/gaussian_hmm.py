"""`gaussian-hmm`: a known number of regimes, each with a mean and a variance, and no lags.

This is the model of the note on a Gaussian HMM (see docs/papers.md). Any regime may follow any
other, with Dirichlet(1) rows. The priors come from the warm-up's median and range R:

- The regimes' prior means are spread evenly over the median plus or minus R / 4.
- Each regime learns the scale of its variance's prior. Half of that scale is the note's beta_i,
  which is gamma with shape g = `chain.SCALE_SHAPE` and rate h = 10 / R^2.

The regimes' priors differ, so sorting them inside the sampler would change the posterior. Only the
report is sorted. `collapsed` does the sampling.
"""

import numpy as np

from sampler.errors import SpecError
from sampler.inference.interface import Model
from sampler.kernels.regression import pack_prior
from sampler.models.collapsed.chain import dirichlet_chain
from sampler.models.collapsed.model import Collapsed
from sampler.preparation.data import Data
from sampler.settings.spec import Spec


def build(spec: Spec, data: Data) -> Model:
    warm, regimes = data.values[: data.warm_end], spec.regimes or 1
    spread = float(np.nanmax(warm) - np.nanmin(warm))
    if spread < 1e-100:
        raise SpecError(
            'the values are too small for kind = "gaussian-hmm" to take their range: set '
            "model.standardize = true, or rescale the target"
        )
    offsets = np.linspace(-0.25, 0.25, regimes) if regimes > 1 else np.zeros(1)
    means = np.nanmedian(warm) + spread * offsets[:, None]
    variance, dof = np.array(spec.prior.coef_variance), spec.prior.variance_dof
    bases = [pack_prior(mean, variance, dof, 0.0) for mean in means]
    return Collapsed(spec, data, dirichlet_chain(bases, scale_rate=10 / spread**2))
