"""GARCH(1,1) with Student errors: fitted by `arch`, and carried on between fits."""

import numpy as np

from benchmarks.forecasting.scoring import DRAWS
from sampler.series import Floats


class Garch:
    """After `fit`, `take` the last value's error, and then each later one, before a forecast."""

    fitted = False

    def fit(self, values: Floats, lags: int) -> None:
        """Without lags the mean is zero. A fit that fails leaves the previous one in use."""
        from arch import arch_model

        # The optimiser needs data of about unit scale.
        unit, mean = values.std(), "AR" if lags else "Zero"
        model = arch_model(values / unit, mean=mean, lags=lags, dist="t", rescale=False)
        fit = model.fit(disp="off", show_warning=False, options={"maxiter": 500})
        if fit.convergence_flag == 0 or not self.fitted:
            *coefficients, base, self.reaction, self.memory, self.dof = fit.params
            self.coefficients = np.array(coefficients)
            self.coefficients[:1] *= unit
            self.base, self.fitted = base * unit**2, True
            self.variance = (fit.conditional_volatility[-1] * unit) ** 2

    def take(self, error: float) -> None:
        self.variance = self.base + self.reaction * error**2 + self.memory * self.variance

    def law(self, mean: float) -> tuple[float, float, float]:
        """The next value's degrees of freedom, location and scale."""
        return self.dof, mean, np.sqrt(self.variance * (1 - 2 / self.dof))

    def simulate(self, steps: int, rng: np.random.Generator) -> Floats:
        """The coming errors, as `[step, draw]`."""
        errors = rng.standard_t(self.dof, (steps, DRAWS)) * np.sqrt(1 - 2 / self.dof)
        variance = self.variance
        for error in errors:
            error *= np.sqrt(variance)
            variance = self.base + self.reaction * error**2 + self.memory * variance
        return errors
