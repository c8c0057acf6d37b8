"""Our other packages have common names, so a user's own module may be found in their place."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("sampler", "service", "storage")


def check() -> None:
    home = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        found = _location(name)
        if found and Path(found).resolve().parent != home / name:
            theirs = Path(found).parent if Path(found).stem == "__init__" else found
            raise ImportError(
                f"{theirs} hides Regimon's own package `{name}`. Rename it, or work in another "
                "folder, and then restart Python.",
                name=name,
                path=found,
            )


def _location(name: str) -> str | None:
    """The file that `import name` would give. Nothing of the user's is run to find out."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = find_spec(name)
    return spec.origin if spec else None
