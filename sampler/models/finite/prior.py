"""The prior on a regime's regression, where the settings fix it.

In the letters of `kernels.regression`, `coef_mean` is m, `coef_variance` is the diagonal of H^-1,
and `variance_dof` and `variance_scale` are dof and scale.
"""

import numpy as np

from sampler.kernels.regression import pack_prior
from sampler.series import Floats
from sampler.settings.spec import Prior


def fixed_base(prior: Prior) -> Floats:
    mean, variance = np.array(prior.coef_mean), np.array(prior.coef_variance)
    return pack_prior(mean, variance, prior.variance_dof, prior.variance_scale)
