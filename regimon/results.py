"""What `analyze` and `compare` return."""

import copy
import html
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from regimon import frames
from service.errors import InputError
from service.timing.periods import Frequency

Printed = dict[str, Any]

_FRAME_HEIGHT = 900


class _Result(ABC):
    def __init__(
        self, printed: Printed, title: str, given: "pd.Index[Any] | None", file: Path | None
    ) -> None:
        self._printed, self._title, self._file = printed, title, file
        self._dating = frames.Dating(Frequency(printed["frequency"]), given)

    @property
    def concerns(self) -> list[str]:
        """Reasons to distrust the results, which the command prints as warnings."""
        return [concern["message"] for concern in self._printed["concerns"]]

    def to_dict(self) -> dict[str, Any]:
        """Everything, as the command prints it with `--format json`."""
        return copy.deepcopy(self._printed)

    def report(self, path: str | PathLike[str]) -> None:
        """Write the charts to one HTML file, which opens with no network."""
        from service.web.report import write_report

        path = Path(path).expanduser()
        if self._file and path.resolve() == self._file:
            raise InputError(f"The report {path} would overwrite the data. Name another file.")
        write_report(path, self._page())

    @abstractmethod
    def _page(self) -> str: ...

    def _repr_html_(self) -> str:
        """In a frame of its own, so that its styles and scripts leave the notebook's alone."""
        return (
            f'<iframe title="{html.escape(self._title)}" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: {_FRAME_HEIGHT}px; border: 0" '
            f'srcdoc="{html.escape(self._page())}"></iframe>'
        )

    def _summary(self, finding: str) -> str:
        warnings = (f"Warning: {concern}" for concern in self.concerns)
        return "\n".join([f"<{type(self).__name__} of {self._title}: {finding}>", *warnings])


class Analysis(_Result):
    """The regimes of one series. A notebook shows it as the charts of its report."""

    @cached_property
    def filtered(self) -> pd.DataFrame:
        """What was known in each period, with a column `condition_NAME` for each condition."""
        return frames.by_period(self._printed["filtered"], self._dating)

    @cached_property
    def smoothed(self) -> pd.DataFrame:
        """What all the data say about each period."""
        return frames.by_period(self._printed["smoothed"], self._dating)

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """The mean and the quantiles of each coming period."""
        return frames.by_period(self._printed["forecast"], self._dating)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Shifts with their outlooks, surprises, and conditions that were met or cleared."""
        return frames.events(self._printed["events"], self._dating)

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood, which only the filter gives."""
        evidence: float | None = self._printed["log_evidence"]
        return evidence

    @property
    def modelled(self) -> str:
        """The target, with the choice that `auto` made."""
        return str(self._printed["modelled"])

    @property
    def description(self) -> str:
        """The present regime, in words."""
        return str(self._printed["description"])

    def __repr__(self) -> str:
        return self._summary(f"{self.modelled} is in {self.description}")

    def _page(self) -> str:
        from service.web.report import analysis_report

        return analysis_report(self._printed, self._title)


class Comparison(_Result):
    """Models ranked by their forecasts. A notebook shows it as the charts of its report."""

    def __init__(
        self,
        printed: Printed,
        title: str,
        given: "pd.Index[Any] | None",
        file: Path | None,
        analyze: Callable[[], Printed],
    ) -> None:
        super().__init__(printed, title, given, file)
        self._analyze = analyze

    @property
    def best(self) -> str:
        """The name of the model that forecast best."""
        return str(self._printed["best"])

    @cached_property
    def models(self) -> pd.DataFrame:
        """A row for each model, by name, the best first."""
        table = pd.DataFrame(self._printed["models"]).set_index("name")
        return table.drop(columns=["log_scores", "cumulative_log_bayes_factor"])

    @cached_property
    def log_scores(self) -> pd.DataFrame:
        """The log density that each model gave each scored period's value."""
        index = self._dating.index(row["period"] for row in self._printed["scored"])
        return pd.DataFrame(
            {row["name"]: row["log_scores"] for row in self._printed["models"]}, index
        )

    def __repr__(self) -> str:
        return self._summary(f"{self.best} is the best of {len(self.models)} models")

    @cached_property
    def _analysis(self) -> Printed:
        """The user's own model in full, which only the charts need."""
        return self._analyze()

    def _page(self) -> str:
        from service.web.report import comparison_report

        return comparison_report(self._printed, self._analysis, self._title)
