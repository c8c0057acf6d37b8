"""Which module builds each `kind` of model."""

import importlib
from collections.abc import Callable

from sampler.inference.interface import Model
from sampler.preparation.data import Data
from sampler.settings.keys import Kind
from sampler.settings.spec import Spec

_MODULES: dict[Kind, str] = {
    "ihmm": "ihmm.model",
    "sticky-ihmm": "ihmm.model",
    "mchmm": "mchmm.model",
    "gaussian-hmm": "gaussian_hmm",
    "markov-switching": "markov_switching",
    "structural-break": "structural_break",
    "ar": "autoregression",
}


def build_model(spec: Spec, data: Data) -> Model:
    # Imported on demand, so that a model that is not used costs no start-up time.
    module = importlib.import_module(f"sampler.models.{_MODULES[spec.kind]}")
    build: Callable[[Spec, Data], Model] = module.build
    return build(spec, data)
