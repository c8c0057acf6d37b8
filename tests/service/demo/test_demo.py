import pytest

from service.demo import prepare


def last_month(folder):
    return (folder / "us-cpi.csv").read_text().splitlines()[-1][:7]


def test_a_live_demo_holds_back_two_years_and_resumes_where_it_stopped(tmp_path):
    assert len(prepare(tmp_path, live=True).monitors) == 5
    assert last_month(tmp_path) == "2024-08"
    with (tmp_path / "us-cpi.csv").open("a") as file:
        file.write("2024-09-01,1,1,1,1\n")
    prepare(tmp_path, live=True)
    assert last_month(tmp_path) == "2024-09"


@pytest.mark.parametrize(("edit", "month"), [("", "2024-08"), ("# mine\n", "2026-08")])
def test_a_finished_demo_starts_afresh_unless_its_settings_were_edited(tmp_path, edit, month):
    settings = prepare(tmp_path, live=False).path
    settings.write_text(settings.read_text() + edit)
    prepare(tmp_path, live=True)
    assert last_month(tmp_path) == month
    assert (tmp_path / "regimon.db").exists() == bool(edit)
