"""Files as agencies serve them. The expected values were read off the raw files."""

import numpy as np
import pandas as pd
import pytest

from service.sources import ReadOptions, Sources, read_file, series_names
from tests.support import needs
from tests.support.advice import read_as_advised
from tests.support.releases import by_period

DOWNLOADS = [
    ("bank_of_canada_valet_CPI_MONTHLY.csv", "CPI-trim", 359, {"1995-01": 1.8, "2024-11": 2.7}),
    ("bls_SeriesReport.xlsx", None, 123, {"2014-01": 155352, "2024-03": 167895}),
    ("ecb_data_portal_gov_debt.csv", "AT", 30, {"2021": 82.399, "2024": 79.903}),
    ("eurostat_irt_lt_mcby_m.tsv", "DE", 550, {"1980-01": 8.06, "1980-12": 8.86}),
    ("frb_h15_ddp_weekly.csv", "RIFSPFF_N.WW", 52, {"2021-03-03": 0.07, "2022-02-23": 0.08}),
    ("fred_UNRATE.xlsx", None, 233, {"2007-01": 4.6, "2026-06": 4.2}),
    ("fred_old_format_DGS10.csv", None, 15264, {"1962-01-02": 4.06, "2023-02-13": 3.72}),
    ("ons_time_series.csv", None, 944, {"1947-06": 28.9, "2026-01": 1603.2}),
]


@pytest.mark.parametrize(("name", "column", "count", "samples"), DOWNLOADS)
def test_downloads(name, column, count, samples):
    path, options = needs.data_file(f"downloads/{name}"), ReadOptions(frequency="monthly")
    release = read_file(path, column, options)
    assert np.isfinite(release.values).sum() == count
    assert samples.items() <= by_period(release).items()
    for other in series_names(path, options):
        assert read_file(path, other, options).frequency == release.frequency


@pytest.mark.parametrize(
    "options", [ReadOptions(), ReadOptions(separator=",")], ids=["quick", "general"]
)
def test_clean_files_read_as_pandas_reads_them(options):
    paths = [*needs.data_file("series").glob("*.csv"), needs.data_file("panel.csv")]
    assert len(paths) > 1
    for path in paths:
        frame = pd.read_csv(path, index_col=0, na_values=".")
        for name, values in frame.items():
            release = read_file(path, name, options)
            assert release.dates.astype(str).tolist() == frame.index.tolist()
            np.testing.assert_array_equal(release.values, values)


@pytest.mark.parametrize(("name", "count"), [("gdp.csv", 395), ("pce-deflator.csv", 234)])
def test_vintages_equal_the_latest_row_of_each_date_on_each_day(name, count):
    path = needs.data_file(f"vintages/{name}")
    frame = pd.read_csv(path, na_values=".")
    vintages = list(Sources(path.parent).vintages(f"file:{name}"))
    assert len(vintages) == count
    for day, release in vintages:
        known = frame[frame.realtime_start <= str(day)].sort_values(["date", "realtime_start"])
        np.testing.assert_array_equal(
            release.values, known.drop_duplicates("date", keep="last").value
        )


def test_awkward_files_give_their_answers_at_once_or_as_advised():
    columns = {
        "dash-is-zero.csv": "Monthly change",
        "paired-dates.csv": "Beta",
        "wide-row-like-years.csv": "Alba",
        "last-volume-zero.csv": "Close",
        "year-with-label.csv": "Jobless",
    }
    answers = pd.read_csv(needs.data_file("cases/right-answers.csv"), index_col="file")
    assert len(answers) > len(columns)
    for name, answer in answers.iterrows():
        release = read_as_advised(needs.data_file(f"cases/{name}").read_bytes(), columns.get(name))
        found = pd.Series(by_period(release)).dropna()
        summary = [found.index[0], found.index[-1], len(found), pytest.approx(found.sum())]
        assert summary == answer.tolist(), name
