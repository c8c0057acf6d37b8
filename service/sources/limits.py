"""How much a source may deliver."""

from service.errors import InputError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_CELLS = 5_000_000
MAX_PERIODS = 200_000


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"it is too large: the limit is {limit:,} {what}. Keep only the series and the "
            "years that you need."
        )
