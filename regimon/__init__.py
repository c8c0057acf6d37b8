"""Regimon from Python: `analyze` and `compare` do what the commands do, on pandas objects.

    result = regimon.analyze(prices, target="growth(x)")
    result.filtered, result.events, result.forecast

Only the names in `__all__` are public. Each is loaded on first use, so importing this is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from regimon import shadowing

shadowing.check()

if TYPE_CHECKING:
    from regimon.results import Analysis, Comparison
    from regimon.studies import analyze, compare
    from service.errors import InputError, RegimonError
else:
    # Hidden from type checkers, which would otherwise accept any name.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'regimon' has no attribute {name!r}")
        shadowing.check()
        return getattr(import_module(_HOMES[name]), name)


__all__ = ["Analysis", "Comparison", "InputError", "RegimonError", "analyze", "compare"]

_HOMES = {
    "Analysis": "regimon.results",
    "Comparison": "regimon.results",
    "InputError": "service.errors",
    "RegimonError": "service.errors",
    "analyze": "regimon.studies",
    "compare": "regimon.studies",
}


def __dir__() -> list[str]:
    return __all__
