"""Where a SQLite database lies."""

from pathlib import Path
from urllib.parse import unquote


def sqlite_url(file: Path) -> str:
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def located(database: str, settings_file: Path) -> str:
    """The URL, with a relative file placed in the folder of the settings."""
    scheme, _, rest = database.partition(":///")
    if not scheme.startswith("sqlite") or not rest or rest.startswith((":memory:", "file:", "/")):
        return database
    name, mark, query = rest.partition("?")
    file = settings_file.parent / Path(unquote(name)).expanduser()
    # Release 0.1 read the folder's own name as part of the URL. What it wrote there stays in use.
    astray = Path(unquote(str(settings_file.parent / Path(name).expanduser()).partition("?")[0]))
    if astray != file and not file.exists() and _was_ours(astray, file, settings_file):
        file = astray
    return sqlite_url(file) + mark + query


def _was_ours(astray: Path, file: Path, settings_file: Path) -> bool:
    """It has the lock that a daemon leaves, and is not the rightful database of other settings."""
    rightful = astray.name == file.name and astray.with_name(settings_file.name).exists()
    return astray.is_file() and Path(f"{astray}.lock").exists() and not rightful
