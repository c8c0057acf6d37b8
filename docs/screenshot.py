"""Remakes images/monitor.png from the demo. From the checkout: python -m docs.screenshot"""

import os
import tempfile
from pathlib import Path

from tests.support.browser import chromium, visiting
from tests.support.daemon import Site

PICTURE = Path(__file__).parent / "images" / "monitor.png"


def main() -> None:
    os.environ["REGIMON_LISTEN"] = "127.0.0.1:0"
    with tempfile.TemporaryDirectory() as name:
        Site(Path(name)).run("demo", "--once").check_returncode()
        with Site(Path(name) / "regimon-demo") as site, chromium() as browser:
            address = f"{site.start().url}/monitors/us-inflation"
            with visiting(browser, address, device_scale_factor=1.5) as page:
                table = page.locator("section:has(#regimes)").bounding_box()
                top = {"x": 0, "y": 0, "width": 1280, "height": table["y"] + table["height"] + 12}
                page.screenshot(path=PICTURE, clip=top, full_page=True)


if __name__ == "__main__":
    main()
