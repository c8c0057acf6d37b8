"""`regimon signal`: an early, noisy reading of a monitor's next period."""

from functools import partial
from typing import Annotated

import typer

from service.cli import options

# Lets a negative VALUE through, which would otherwise be read as an option.
CONTEXT_SETTINGS = {"ignore_unknown_options": True}


def signal(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The monitor.")],
    value: Annotated[
        float, typer.Argument(metavar="VALUE", help="The reading, in the units of the target.")
    ],
    noise: Annotated[
        float | None,
        typer.Option(
            metavar="K",
            help="The variance of the reading's error, as a multiple of the regime's own. "
            "Default: the monitor's signal_noise.",
        ),
    ] = None,
    config: options.Config = None,
) -> None:
    """Give a monitor an early, noisy reading of its next period.

    It sharpens the forecasts until the real value arrives. A later signal replaces it.
    """
    from service.cli.output import say
    from service.cli.progress import announce_compiling
    from service.reporting.wording import measure, percent
    from service.settings import find_monitor, load_settings
    from service.update import silence_updates
    from service.update.signalling import give_signal

    settings = load_settings(config, lenient=True)
    monitor = find_monitor(settings, name)
    noise = monitor.signal_noise if noise is None else noise
    silence_updates()
    announce = partial(announce_compiling, monitor.model.resolved_kind)
    period, now = give_signal(settings, monitor, value, noise, announce)
    say(f"{name}: signal of {value:g} for {period}, with noise ratio {noise:g}.")
    if now is None:
        say("The running daemon will apply it.")
        return
    if now.run:
        say(f"Probability of a regime change in {period}: {percent(now.run['nowcast_p_change'])}.")
    if forecast := now.forecast:
        spread = forecast["q95"] - forecast["q05"]
        mean, low, high = (measure(forecast[name], spread) for name in ("mean", "q05", "q95"))
        say(f"Forecast: {mean}, with a 90% chance of {low} to {high}.")
