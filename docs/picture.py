"""Write docs/report.png, the README's picture, from the demo's report. `make picture` runs this."""

import io
import os
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), chromium_sandbox=os.geteuid() != 0
    )
    page = browser.new_page(viewport={"width": 1200, "height": 700})
    page.goto(Path("results/report.html").resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    legend = page.locator("#layers").bounding_box()
    shot = page.screenshot(
        full_page=True, clip={"x": 0, "y": 0, "width": 1200, "height": legend["y"] + legend["height"] + 6}
    )
Image.open(io.BytesIO(shot)).quantize(method=Image.Quantize.FASTOCTREE).save("docs/report.png", optimize=True)
