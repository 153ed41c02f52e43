"""Ways to work the report in a browser, as its reader would."""

import io

import numpy as np
from PIL import Image, ImageColor
from playwright.sync_api import expect

from ruralnet.present.symbols import LINKS, SITES

ON_SCREEN = """(item) => {
    const {view, scene, canvas} = report.map, box = canvas.getBoundingClientRect();
    const {x, y} = scene.layers[item]?.[0] ?? report.network.byKey.get(item);
    return [box.left + view.across(x), box.top + view.down(y)];
}"""


def choose(page, plan):
    for name, value in zip(("region", "placement", "backhaul", "ntb"), plan.split("/"), strict=True):
        if (choices := page.locator(f"select[name={name}]")).is_visible():
            choices.select_option(value.removeprefix("ntb-"))
            page.wait_for_function("report.plan.plan === report.state.now.plan")
    expect(page.locator("body")).to_have_attribute("data-plan", plan)


def on_screen(page, item):
    """Where the site with this id is, or a layer's first item; for a link, its middle."""
    page.locator("#map").scroll_into_view_if_needed()
    return page.evaluate(ON_SCREEN, item)


def click(page, item):
    page.mouse.click(*on_screen(page, item))
    return page.locator("#picked")


def find(page, words):
    page.fill("#find", words)
    page.press("#find", "Enter")
    return page.locator("#picked")


def count(page, layer):
    return page.evaluate("(name) => report.map.scene.layers[name].length", layer)


def pixels(page, layer):
    """How much of the map is painted in a layer's colour."""
    picture = np.array(Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")).astype(int)
    return (np.abs(picture - ImageColor.getrgb((LINKS | SITES)[layer].colour)).max(axis=2) < 12).sum()


def facts(page):
    names, values = (page.locator(f"#facts {part}").all_inner_texts() for part in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def downloaded(page, words, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=words).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
