"""axe-core, run on a Playwright page."""

from axe_playwright_python.sync_playwright import Axe

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}


def faults(page):
    """What breaks WCAG 2.2 AA on the page as it stands, and whether it scrolls sideways."""
    # To preload a stylesheet's imports, axe would add an inline style, which the policy refuses.
    options = {"runOnly": WCAG_22_AA, "resultTypes": ["violations"], "preload": False}
    found = [
        f"{violation['id']}: {node['target']} {node['failureSummary']}"
        for violation in Axe().run(page, options=options).response["violations"]
        for node in violation["nodes"]
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("the page is wider than the window")
    return found


def assert_accessible(page):
    """On a phone in the dark, and on a desktop in the light."""
    for size, scheme in ((PHONE, "dark"), (DESKTOP, "light")):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        page.evaluate("new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))")
        found = "\n".join(faults(page))
        assert not found, f"{page.url}, {size['width']} pixels wide, {scheme}:\n{found}"
