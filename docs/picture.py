"""Write the manual's pictures from the demo's report. `make picture` runs this."""

import io
import os
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

WIDTH = 1200
LONGEST_LINK = """report.reveal(report.network.links.filter((link) => link.beam != null)
    .reduce((a, b) => (a.length_m > b.length_m ? a : b))).then(() => report.map.zoom(0.6))"""


def save(page: Page, name: str, first: str, last: str) -> None:
    """From the top of one part to the bottom of another."""
    page.evaluate("scrollTo(0, 0)")
    top = page.locator(first).bounding_box()["y"]
    box = page.locator(last).bounding_box()
    clip = {"x": 0, "y": top - 6, "width": WIDTH, "height": box["y"] + box["height"] - top + 12}
    shot = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip)))
    shot.quantize(method=Image.Quantize.FASTOCTREE).save(f"docs/{name}.png", optimize=True)


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), chromium_sandbox=os.geteuid() != 0
    )
    page = browser.new_page(viewport={"width": WIDTH, "height": 760})
    page.goto(Path("results/report.html").resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    save(page, "report", "header", "#layers")
    page.evaluate(LONGEST_LINK)
    save(page, "link", "#mapped", "#side")
