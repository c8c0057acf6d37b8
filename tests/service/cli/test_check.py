from tests.support.daemon import Site, calm, monitor
from tests.support.fred_server import FredServer


def test_every_problem_gets_one_line_and_sound_monitors_pass(regimon, write_columns, tmp_path):
    write_columns("good.csv", {"value": calm()})
    write_columns("short.csv", {"value": calm(6)})
    with FredServer() as fred:
        Site(tmp_path).configure(
            monitor("typo", shedule="1m"),
            monitor("absent"),
            monitor("unknown", source="fred:NOSUCH"),
            monitor("negative", source="file:good.csv", target="log(x - 9)"),
            monitor("short"),
            monitor("good"),
            fred=fred,
        )
        result = regimon("check")
    assert result.code == 2
    assert "good: ok" in result.out
    causes = ("shedule", "absent.csv", "NOSUCH", "positive", "too short")
    for line, cause in zip(result.err.splitlines(), causes, strict=True):
        assert cause in line
    assert fred.key not in result.out + result.err


def test_a_file_that_is_no_database_is_reported(regimon, write_columns, tmp_path):
    write_columns("good.csv", {"value": calm()})
    Site(tmp_path, "sqlite:///good.csv").configure(monitor("good"))
    result = regimon("check")
    assert result.code != 0
    assert "not a database" in result.err


def test_a_trending_level_passes_with_a_suggestion(regimon, write_columns, tmp_path):
    write_columns("level.csv", {"value": [100 * 1.01**month for month in range(60)]})
    write_columns("calm.csv", {"value": calm()})
    Site(tmp_path).configure(monitor("level"), monitor("calm"))
    result = regimon("check")
    assert result.code == 0
    assert ['target = "auto(x)"' in line for line in result.out.splitlines()[-2:]] == [1, 0]
