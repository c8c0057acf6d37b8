import math
import re
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from sampler.results import PARAMETER_COLUMNS
from service.daemon.metrics import LATEST, MEANINGS, Activity, Exposition, monitor_samples
from storage import Overview
from tests.support import needs

RELEASED = datetime(2024, 2, 13, 13, 30, tzinfo=UTC)
COLUMNS = dict.fromkeys([*(column for column, _ in LATEST.values()), *PARAMETER_COLUMNS, "slope_1"])
OUTLOOK = {"measure": "move", "was": 1.5, "expected": 4.0, "chance": 0.8}
HOT = {"condition": "hot", "statement": "average(12) > 3", "meaning": "it is hot", "met": True}
HOT |= {"probability": 0.7, "met_at": 0.65, "cleared_at": 0.25, "since": date(2023, 6, 1)}
HOT |= {"answered": 40, "yes": 0.5, "stated": 0.45, "brier": 0.125}
NEW = Overview(
    *("cpi", True, None, "x", "new", None, None, None, None, None, None),
    **dict.fromkeys(("failures", "error_count", "revision_count", "run_count", "run_seconds"), 0),
)
SEASONED = replace(
    NEW,
    state="ok",
    last_success_at=RELEASED,
    last_release_at=RELEASED,
    error_count=4,
    revision_count=2,
    run_count=10,
    run_seconds=1.5,
    run={"frequency": "monthly", "period": date(2024, 1, 1), "next_period": date(2024, 2, 1)}
    | {"seconds": 0.25, "model": {"regressor_names": ["lag(oil)"]}},
    # Each column has a value of its own, so that the golden file shows any mix-up.
    latest={column: place / 100 for place, column in enumerate(COLUMNS, 1)}
    | {"warmup": False, "seasonal": -0.5},
    counts={2: 0.75, 3: 0.25},
    forecast={"mean": 3.0, "q05": 1.0, "q95": 5.0},
    concerns=[{"kind": "seasonal", "message": "Words."}],
    inputs=[{"last_date": date(2024, 1, 1)}, {"last_date": date(2024, 2, 12)}],
    last_alerts={"shift": {"published_at": RELEASED, "details": {"outlook": OUTLOOK}}},
    regime_since=date(2023, 1, 1),
    outcome_counts=[
        {"live": False, "outcome": "held", "count": 3, "chance": 0.75},
        {"live": True, "outcome": "open", "count": 1, "chance": 0.8},
    ],
    last_new_regime_at=RELEASED,
    alert_counts={"shift": 1},
    conditions=[HOT],
    condition_alerts=[{"condition": "hot", "kind": "condition_met", "moment": RELEASED}],
    contributions=[{"part": "diff(oil)", "contribution": -0.25}],
)


def text(monitor, **activity):
    exposition = Exposition()
    exposition.add(monitor_samples(monitor, Activity(**activity), RELEASED), monitor=monitor.name)
    return exposition.text().decode()


def samples(monitor, **activity):
    families = text_string_to_metric_families(text(monitor, **activity))
    return {s.name.removeprefix("regimon_"): s for family in families for s in family.samples}


def test_the_golden_scrape():
    lines = text(SEASONED, due=RELEASED).splitlines()
    golden = Path(__file__).with_name("golden_scrape.txt").read_text().splitlines()
    assert [line for line in lines if not line.startswith("#")] == golden


def test_what_is_unknown_is_absent_but_counters_start_at_zero():
    assert {name: sample.value for name, sample in samples(NEW).items()} == dict.fromkeys(
        (
            *("events_total", "errors_total", "revisions_total", "consecutive_failures"),
            "needs_attention",
            *("warming_up", "update_duration_seconds_count", "update_duration_seconds_sum"),
        ),
        0,
    ) | {"monitor_flag": 1, "monitor_info": 1}
    unsettled = replace(SEASONED, latest=SEASONED.latest | {"level": None, "pit": math.nan})
    assert not {"regime_level", "pit"} & samples(unsettled).keys()


def test_a_shift_of_the_first_release_has_a_time_and_no_outlook():
    shift = {"published_at": RELEASED, "details": {"changed": ["level"]}}
    names = samples(replace(SEASONED, last_alerts={"shift": shift})).keys()
    assert "last_event_timestamp_seconds" in names and "last_shift_outlook" not in names


def test_the_next_release_comes_from_the_calendar_or_else_a_period_after_the_last():
    def expected(monitor):
        return datetime.fromtimestamp(samples(monitor)["next_release_timestamp_seconds"].value, UTC)

    promised = datetime(2024, 3, 12, tzinfo=UTC)
    assert expected(replace(SEASONED, next_release_at=promised)) == promised
    assert (expected(SEASONED) - RELEASED).days == 30


def test_a_monitor_that_has_reached_its_end_is_never_late():
    def ending(end):
        model = SEASONED.run["model"] | {"end": end}
        return replace(SEASONED, run=SEASONED.run | {"model": model})

    lateness = {"next_release_timestamp_seconds", "last_observation_timestamp_seconds"}
    assert lateness <= samples(ending("2024-02")).keys()
    assert not lateness & samples(ending("2024-01")).keys()


def test_a_hostile_name_stays_one_label():
    name = 'a"} 1\nregimon_active{b="\\'
    assert samples(replace(NEW, name=name))["warming_up"].labels == {"monitor": name}


def test_the_manual_lists_exactly_the_metrics_that_exist():
    manual = (needs.ROOT / "docs" / "metrics.md").read_text()
    listed = re.findall(r"^\| `regimon_(\w+?)(?:_total)?[`{]", manual, re.MULTILINE)
    assert sorted(listed) == sorted(MEANINGS)
