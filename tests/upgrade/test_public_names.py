import pytest

from tests.upgrade.public_names import public_names
from tests.upgrade.released import NAMES


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_no_name_of_release_0_1_has_gone(old_site):
    assert old_site.run("db", "upgrade").returncode == 0
    present = public_names(old_site)
    gone = {kind: sorted(set(names) - set(present[kind])) for kind, names in NAMES.items()}
    assert all(NAMES.values())
    assert {"analyze(target)", "Analysis.filtered"} <= set(present["python"])
    assert gone == {kind: [] for kind in NAMES}
