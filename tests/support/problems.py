"""Small problems that both the sampler and the enumeration can solve."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support.enumeration import Base, Emission, Exact, sticky_hdp

NAN = np.nan


@dataclass
class Problem:
    values: tuple
    concentration: float
    stickiness: float
    novelty: float
    keys: dict = field(default_factory=dict)
    regressor: tuple = ()
    base: Base = field(default_factory=lambda: Base(0.2, 2.0, 4.0, 1.5))

    def spec(self, **keys):
        prior = vars(self.base) | {
            name: float(getattr(self, name)) for name in ("concentration", "stickiness", "novelty")
        }
        fixed = {"kind": "sticky-ihmm", "standardize": False, "lags": 0, "prior": prior}
        return resolve(ModelKeys(**fixed | self.keys | keys), 4, regressors=bool(self.regressor))

    @cached_property
    def series(self):
        columns = np.reshape(self.regressor, (len(self.values), -1)).astype(float)
        return Series(np.array(self.values, dtype=float), columns)

    def exact(self, multipliers=1.0):
        spec, values = self.spec(), self.series.values
        lags = [values[spec.lags - lag : -lag] for lag in range(1, spec.lags + 1)]
        ones = np.ones(len(values) - spec.lags)
        design = np.column_stack([ones, *lags, self.series.regressors[spec.lags :]])
        dof = spec.error_dof if spec.errors == "student" else None
        prior = sticky_hdp(self.concentration, self.stickiness, self.novelty, spec.regimes)
        return Exact(prior, Emission(design, values[spec.lags :], self.base, multipliers, dof))


PROBLEMS = {
    "break": Problem((0.1, -0.3, 0.2, 3.1, 2.7, 3.4, 2.9), 10, 0.9, 1),
    "switching": Problem((0.0, 2.5, 2.2, -0.2, 0.3, 2.8, 0.1), 3, 0.4, 2.5),
    "loose rows": Problem((0.4, 0.1, -2.0, -2.4, 0.5, 0.2), 0.5, 0.5, 0.7),
    "not sticky": Problem((1.0, -1.0, 1.2, -0.8, 4.0, 1.1), 2, 0, 2),
    "lags and a regressor": Problem(
        (0.3, 0.5, 0.9, 0.2, -2.5, 2.0, -1.8, 1.5),
        *(5, 0.6, 1.5),
        keys={"lags": 2},
        regressor=(0, 1, -1, 0.5, 2, -0.3, 0.1, 1),
    ),
    "missing values": Problem((NAN, 0.1, 0.3, NAN, 3.0, 2.6, NAN), 4, 0.7, 1),
    "Student errors": Problem(
        (0.1, -0.2, 5.0, 0.3, 2.0), 4, 0.7, 1, {"errors": "student", "error_dof": 5.0}
    ),
    "Student errors, any dof": Problem(
        (0.1, 0.4, NAN, -3.0, -2.5), 4, 0.5, 2, {"errors": "student", "error_dof": 3.5}
    ),
    "finite approximation": Problem((0.0, 3.0, -3.0, 6.0, 0.2, 3.1), 4, 0.3, 3, {"regimes": 3}),
}
