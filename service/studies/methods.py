"""The ways to analyze a series, and what goes with each. The help reads this, so it is light."""

from typing import Literal

from service.errors import InputError

Method = Literal["filter", "blocked", "beam"]

DEFAULT_SWEEPS = 100_000
DEFAULT_CHAINS = 4
MAX_SWEEPS = 1_000_000_000
MAX_CHAINS = 256
_FEWEST_DRAWS = 4


def chain_lengths(
    method: str, sweeps: int | None, burn: int | None, thin: int | None, chains: int | None
) -> dict[str, int]:
    if method == "filter":
        if any(value is not None for value in (sweeps, burn, thin, chains)):
            raise InputError(
                "--sweeps, --burn, --thin and --chains are for MCMC: add --method blocked or beam."
            )
        return {}
    sweeps, thin, chains = sweeps or DEFAULT_SWEEPS, thin or 1, chains or DEFAULT_CHAINS
    burn = sweeps // 5 if burn is None else burn
    if (sweeps - burn) // chains // thin < _FEWEST_DRAWS:
        raise InputError(
            f"--sweeps {sweeps} counts all {chains} chains and includes --burn {burn}, which with "
            f"--thin {thin} leaves under {_FEWEST_DRAWS} draws a chain. Raise --sweeps."
        )
    return {"sweeps": sweeps, "burn": burn, "thin": thin, "chains": chains}


def check_conditions(method: Method, asked: bool) -> None:
    if asked and method != "filter":
        raise InputError("--condition is answered by the filter: leave out --method.")
