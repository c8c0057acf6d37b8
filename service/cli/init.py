"""`regimon init`: a settings file to start from."""

from service.cli import options
from service.errors import InputError


def init(config: options.Config = None) -> None:
    """Write a commented settings file."""
    from importlib.resources import files

    from service.cli.output import say
    from service.settings import settings_path

    path = settings_path(config)
    if path.exists():
        raise InputError(f"{path} already exists. Edit it, or name a new file with --config.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(files("service.settings").joinpath("template.toml").read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Try --config PATH.") from None
    say(f"Wrote {path}.")
    say("Its example monitor reads FRED: set FRED_API_KEY, or change its source to a file.")
    say("Then run `regimon check` and `regimon run`.")
