"""Each finite kind's prior, and the model that runs it."""

import math

import numpy as np

from sampler.data import Data
from sampler.errors import SpecError
from sampler.finite.autoregression import Exact, RollingCloud
from sampler.finite.chain import Chain
from sampler.finite.collapsed import Collapsed, CollapsedCloud
from sampler.finite.mchmm import Mchmm
from sampler.kernels.lanes import padded
from sampler.kernels.regression import pack_prior
from sampler.model import Model
from sampler.series import Floats
from sampler.spec import Spec


def build(spec: Spec, data: Data) -> Model:
    prior = spec.prior
    variance, dof = np.array(prior.coef_variance), prior.variance_dof
    base = pack_prior(np.array(prior.coef_mean), variance, dof, prior.variance_scale)
    if spec.kind == "mchmm":
        return Mchmm(spec, data, base)
    if spec.kind == "ar":
        cloud = RollingCloud if spec.window else CollapsedCloud
        model = Collapsed(spec, data, _chain([base]), cloud)
        return model if spec.errors == "student" else Exact(model)

    regimes = spec.regimes or 1
    if spec.kind == "gaussian-hmm":
        warm = data.values[: data.warm_end]
        spread = float(np.nanmax(warm) - np.nanmin(warm))
        if spread < 1e-100:
            raise SpecError(
                'the values are too small for kind = "gaussian-hmm" to take their range: set '
                "model.standardize = true, or rescale the target"
            )
        offsets = np.linspace(-0.25, 0.25, regimes) if regimes > 1 else np.zeros(1)
        means = np.nanmedian(warm) + spread * offsets[:, None]
        bases = [pack_prior(mean, variance, dof, 0.0) for mean in means]
        return Collapsed(spec, data, _chain(bases, scale_rate=10 / spread**2))
    chain = _chain([base] * regimes)
    if spec.kind == "structural-break":
        log_gammas = [math.lgamma((dof + values) / 2) for values in range(data.length + 1)]
        chain = chain._replace(left_to_right=True, log_gammas=np.array(log_gammas))
    return Collapsed(spec, data, chain)


def _chain(bases: list[Floats], scale_rate: float = 0.0) -> Chain:
    """With Dirichlet(1) rows."""
    padding = bases[-1:] * (padded(len(bases)) - len(bases))
    table = np.ascontiguousarray(np.transpose(bases + padding))
    return Chain(len(bases), False, table, scale_rate, np.zeros(len(table)), np.empty(0))
