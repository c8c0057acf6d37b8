"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Config = Annotated[
    Path | None,
    Option(
        "--config",
        metavar="PATH",
        help="The settings file. Default: $REGIMON_CONFIG, or else regimon.toml.",
    ),
]
Format = Annotated[
    Literal["table", "json", "csv"], Option("--format", help="How to print the results.")
]
Report = Annotated[
    Path | None,
    Option("--report", metavar="FILE.html", help="Also write the charts to one HTML file."),
]
Threads = Annotated[
    int | None,
    Option("--threads", min=1, max=1024, metavar="N", help="Threads to use. Default: every core."),
]

# What to model: the arguments of `subject.load_subject`.
File = Annotated[
    str | None,
    Argument(metavar="FILE", help="A CSV or TSV file, or a workbook, with dates and values."),
]
MonitorName = Annotated[
    str | None,
    Option("--monitor", metavar="NAME", help="A configured monitor, in place of a file."),
]
Column = Annotated[
    str | None, Option("--column", metavar="NAME", help="The column that expressions call x.")
]
Target = Annotated[
    str | None,
    Option(
        "--target",
        metavar="EXPRESSION",
        help="What to model, such as 'auto(x)' or 'growth(x)'. It may name the file's columns. "
        "Default: x.",
    ),
]
Regressors = Annotated[
    list[str] | None,
    Option("--regressor", metavar="EXPRESSION", help="An explanatory variable. Repeatable."),
]
Start = Annotated[
    str | None,
    Option("--start", metavar="PERIOD", help="The first period to model, such as 1953Q1."),
]
End = Annotated[str | None, Option("--end", metavar="PERIOD", help="The last period to model.")]
FrequencyName = Annotated[
    str | None,
    Option(
        "--frequency",
        metavar="NAME",
        help="Average finer data to annual, semiannual, quarterly, monthly or weekly periods.",
    ),
]
Read = Annotated[
    list[str] | None,
    Option("--read", metavar="KEY=VALUE", help="How to read an ambiguous file. Repeatable."),
]
Preset = Annotated[
    str | None,
    Option(
        "--preset",
        metavar="NAME",
        help="A paper's model: jochmann2010, song2012, chopin-pelgrin or inflation-note.",
    ),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="A model key, such as lags=2 or prior.stickiness=0.95. Repeatable.",
    ),
]
