"""The size of a built site, and how long its explorer takes to redraw every municipality in Chromium.

python benchmarks/explorer.py reports/_site
"""

import shutil
import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

CHANGES: dict[str, list[dict[str, object]]] = {
    "Year": [{"year": year} for year in (2030, 2035, 2045)],
    "Named ages": [{"ages": ages} for ages in ("6-11", "65+", "total")],
    "Order": [{"sort": column} for column in ("growth", "name", "-change")],
    "Scenario": [{"scenario": name} for name in ("low", "high", "central")],
    "Other ages, in a new scenario": [
        {"ages": "15-49", "sex": "female", "scenario": name} for name in ("low", "high", "central")
    ],
    "Four places compared": [
        {"show": "compare", "places": "14097,20047,09015,14", "year": year} for year in (2030, 2035, 2045)
    ],
}
PAINTED = """async changes => {
    await change(changes);
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
}"""


def main(site: Path) -> None:
    """Print the median of each kind of change: by the clock, and in the processor time of the page."""
    files = [path for path in site.rglob("*") if path.is_file() and ".demomx" not in path.parts]
    for label, chosen in (
        ("Site", files),
        ("Places", [path for path in files if path.parent.name == "places"]),
    ):
        print(f"{label}: {sum(path.stat().st_size for path in chosen) / 1e6:.0f} MB in {len(chosen):,} files")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")

        def clocks() -> tuple[float, float]:
            metrics = {
                each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]
            }
            return time.perf_counter(), metrics["ProcessTime"]

        page.goto(f"{(site / 'explorer-en.html').as_uri()}#level=municipality")
        page.wait_for_selector("#view[aria-busy=false]")
        for name, changes in CHANGES.items():
            spans = []
            for change in changes:
                before = clocks()
                page.evaluate(PAINTED, change)
                spans.append([end - start for start, end in zip(before, clocks(), strict=True)])
            wall, processor = map(statistics.median, zip(*spans, strict=True))
            print(f"{name}: {wall:.2f} s ({processor:.2f} s of processor)")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
