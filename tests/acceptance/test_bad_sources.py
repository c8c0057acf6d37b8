"""Sources that hang, cut their replies or answer with errors."""

from tests.support.daemon import calm, monitor
from tests.support.fred_server import FAULTS, monthly


def test_failing_sources_show_in_metrics_disturb_no_other_and_recover(site, fred):
    faults = {f"S{fault.upper()}": fault for fault in FAULTS}
    names = ["SOUND", *faults]
    for name in names:
        fred.publish(name, monthly(calm(40)))
    site.configure(
        *(monitor(name, source=f"fred:{name}", schedule="1s") for name in names),
        fred=fred,
        fred_keys={"timeout": 3, "attempts": 1},
    )
    daemon = site.start()

    def each(metric, among):
        scrape = daemon.metrics()
        return [scrape.get((metric, ("monitor", name))) for name in among]

    daemon.wait_until(lambda: set(each("value", names)) == {calm(40)[-1]})
    for name, fault in faults.items():
        fred.fail(name, fault)
    for name in names:
        fred.append(name, 2.5)
    daemon.wait_until(lambda: all(each("consecutive_failures", faults)))
    daemon.wait_until(lambda: each("value", ["SOUND"]) == [2.5])
    assert set(each("value", faults)) == {calm(40)[-1]}
    assert all(each("errors_total", faults))
    shown = [daemon.get(path).text for path in ("/metrics", "/", "/api/v1/monitors")]
    shown.append(site.run("status").stdout)

    for name in faults:
        fred.heal(name)
    daemon.wait_until(lambda: set(each("value", names)) == {2.5})
    daemon.wait_until(lambda: not any(each("consecutive_failures", names)))
    assert daemon.stop() == 0
    shown += [path.read_bytes().decode("latin-1") for path in site.folder.glob("regimon.db*")]
    assert fred.key not in "".join([daemon.output, *shown])
    assert "traceback" not in daemon.output.lower()


def test_releases_pass_many_sources_that_never_answer(site, fred):
    stuck = [f"STUCK{number}" for number in range(40)]
    for name in ["SOUND", *stuck]:
        fred.publish(name, monthly(calm(40)))
    for name in stuck:
        fred.fail(name, "hang")
    site.configure(
        *(monitor(name, source=f"fred:{name}") for name in [*stuck, "SOUND"]),
        fred=fred,
        fred_keys={"timeout": 3600},
    )
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("SOUND", calm(40)))
    fred.append("SOUND", 2.5)
    daemon.wait_until(lambda: site.latest("SOUND")["value"] == 2.5)
    assert all(fred.count(series=name) == 1 for name in stuck)
    assert daemon.stop() == 0
    assert not daemon.logged("update_failed")
