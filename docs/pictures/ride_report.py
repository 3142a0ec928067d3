"""Takes ride-report.png, beside this file, from the demo's report. Needs Playwright and Chromium."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        subprocess.run([sys.executable, "-m", "brakepoint_cli", "demo", "-o", folder], check=True)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 1800})
        page.goto((Path(folder) / "ride.html").as_uri())
        page.wait_for_selector("#screen[data-frame]")
        bottom = page.evaluate("document.querySelector('figure').getBoundingClientRect().bottom")
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1100, "height": bottom + 20})
    picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(Path(__file__).with_name("ride-report.png"), optimize=True)


if __name__ == "__main__":
    main()
