import os
import sys
from datetime import date

import pytest

from service.errors import InputError, SourceError
from service.sources import ReadOptions, Sources, documents, files, parse_address
from tests.support.releases import by_period, values_of

TEXT = "date,x\n" + "".join(f"2020-{month:02}-01,{100 + month}.25\n" for month in range(1, 10))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "x.csv").write_text(TEXT)
    return tmp_path / "x.csv"


@pytest.fixture
def sources(tmp_path):
    return Sources(tmp_path)


def test_only_a_change_of_content_or_options_is_a_release(sources, path):
    token = sources.fetch("file:x.csv").token
    path.write_text(TEXT)
    assert sources.fetch("file:x.csv", known_token=token) is None
    assert Sources(path.parent).fetch("file:x.csv", known_token=token) is None
    assert sources.fetch("file:x.csv", ReadOptions(missing="101.25"), token) is not None


def test_an_untouched_file_is_not_read_again(sources, path, monkeypatch):
    monkeypatch.setattr(files, "_COARSEST_CLOCK_SECONDS", -1)
    token = sources.fetch("file:x.csv").token
    monkeypatch.setattr(files, "_open", None)
    assert sources.fetch("file:x.csv", known_token=token) is None


def test_a_revision_that_keeps_size_and_time_is_seen(sources, path):
    token, before = sources.fetch("file:x.csv").token, path.stat()
    path.write_text(TEXT.replace("101.25", "101.75"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert values_of(sources.fetch("file:x.csv", known_token=token))[0] == 101.75


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_new_row_is_taken_only_when_it_is_whole(sources, path, separator):
    old, row = (text.replace(",", separator) for text in (TEXT, "2020-10-01,110.25"))
    path.write_text(old)
    token = sources.fetch("file:x.csv").token
    for length in range(1, len(row)):
        path.write_text(old + row[:length])
        with pytest.raises(SourceError, match="cut short"):
            sources.fetch("file:x.csv", known_token=token)
    path.write_text(old + row)
    assert values_of(sources.fetch("file:x.csv", known_token=token))[-1] == 110.25


@pytest.mark.parametrize("ending", ["", "\nSource: the statistics office", "\n2020-10-01,110.125"])
def test_a_finished_file_needs_no_last_line_break(sources, path, ending):
    path.write_text(TEXT.rstrip() + ending)
    assert by_period(sources.fetch("file:x.csv"))["2020-09"] == 109.25


def test_a_doubtful_last_row_waits_only_if_the_writer_used_to_end_its_lines(
    sources, path, monkeypatch
):
    ragged = TEXT.replace("103.25", "103.5")
    token = sources.fetch("file:x.csv").token
    path.write_text(ragged + "2020-10-01,110.5")
    assert values_of(sources.fetch("file:x.csv"))[-1] == 110.5
    with pytest.raises(SourceError, match="cut short"):
        sources.fetch("file:x.csv", known_token=token)
    monkeypatch.setattr(documents, "HOLD_SECONDS", 0)
    assert values_of(sources.fetch("file:x.csv", known_token=token))[-1] == 110.5


def test_a_short_last_cell_holds_up_only_its_own_series(sources, path):
    rows = "".join(f"2020-{month:02}-01,{100 + month}.25,{month}00000\n" for month in range(1, 10))
    whole = f"date,close,volume\n{rows}2020-10-01,110.25,"
    path.write_text(whole + "52")
    assert values_of(sources.fetch("file:x.csv#close"))[-1] == 110.25
    with pytest.raises(SourceError, match="cut short"):
        sources.fetch("file:x.csv#volume")
    path.write_text(whole + "0")
    assert values_of(sources.fetch("file:x.csv#volume"))[-1] == 0
    for name in ("close", "volume"):
        path.write_text(f"date,close,volume\n{rows}")
        token = sources.fetch(f"file:x.csv#{name}").token
        path.write_text(whole[:-2])
        with pytest.raises(SourceError, match="cut short"):
            sources.fetch(f"file:x.csv#{name}", known_token=token)


def test_reading_once_warns_of_a_short_last_number(read, caplog):
    assert values_of(read(TEXT + "2020-10-01,11"))[-1] == 11
    assert "cut short" in caplog.text
    with pytest.raises(InputError, match="cut short"):
        read(TEXT + "2020-10")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_that_is_open_for_writing_is_left_alone(sources, path):
    with path.open("a") as writer:
        print("2020-10-01,110.25", file=writer, flush=True)
        with pytest.raises(SourceError, match="still being written"):
            sources.fetch("file:x.csv")
    assert len(sources.fetch("file:x.csv").dates) == 10


def test_half_a_workbook_is_no_release(sources, path, workbook):
    content = workbook({"A": [("year", "x"), (2019, 1), (2020, 2)]})
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(SourceError, match="partly written"):
        sources.fetch("file:x.csv")


@pytest.mark.parametrize(("name", "cause"), [("no.csv", "no such file"), (".", "a folder")])
def test_what_is_no_file(sources, name, cause):
    with pytest.raises(InputError, match=f"file:{name}: .*{cause}"):
        sources.fetch(f"file:{name}")


@pytest.mark.parametrize("text", ["x.csv", "fred:", "fred:A B", "fred:A&b=c", "file:", "https://"])
def test_bad_addresses(text):
    with pytest.raises(InputError, match="is not a"):
        parse_address(text)


CHANGES = """date,realtime_start,value
2019-01-01,2019-05-15,1
2019-01-01,2019-08-15,1.5
2019-01-01,2019-11-15,.
2019-04-01,2019-08-15,2
2019-07-01,2019-11-15,3
"""
SPANS = """realtime_start,realtime_end,date,value
2019-11-15,9999-12-31,2019-07-01,3
2019-08-15,9999-12-31,2019-04-01,2
2019-08-15,2019-11-14,2019-01-01,1.5
2019-05-15,2019-08-14,2019-01-01,1
"""


@pytest.mark.parametrize("text", [CHANGES, SPANS], ids=["changes", "spans"])
def test_vintage_files(sources, path, text):
    path.write_text(text)
    vintages = {day: by_period(release) for day, release in sources.vintages("file:x.csv")}
    assert vintages == {
        date(2019, 5, 15): {"2019Q1": 1},
        date(2019, 8, 15): {"2019Q1": 1.5, "2019Q2": 2},
        date(2019, 11, 15): {"2019Q1": None, "2019Q2": 2, "2019Q3": 3},
    }
    assert by_period(sources.fetch("file:x.csv")) == vintages[date(2019, 11, 15)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT, "no vintages"),
        (CHANGES + "2019-07-01,2019-11-15,4\n", "line 6 and line 7 both give"),
        (CHANGES + "2019-10-01,soon,4\n", "line 7: 'soon' is not a release date"),
    ],
)
def test_bad_vintage_files(sources, path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        sources.vintages("file:x.csv")
