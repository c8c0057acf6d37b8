"""Models side by side, by how well they forecast the same periods one step ahead."""

from service.studies.compare.lineup import Entry, Lineup, standard_lineup
from service.studies.compare.running import compare_models
from service.studies.compare.scoring import Comparison, leaders

__all__ = ["Comparison", "Entry", "Lineup", "compare_models", "leaders", "standard_lineup"]
