"""The interactive page, as a user handles it in headless Chromium."""

import re

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait
from support import MARKUP

import genbif_core as genbif


class Page:
    def __init__(self, driver, file):
        self.driver = driver
        driver.get(file.as_uri())
        self.wait("plot._fullLayout?.scene?._scene?.glplot && plot._transitionData._frames.length")

    def value(self, expression):
        return self.driver.execute_script(f"const plot = document.getElementById('figure'); return {expression}")

    def wait(self, expression):
        return WebDriverWait(self.driver, 60, 0.05).until(lambda _: self.value(f"Boolean({expression})"))

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def trace(self, name):
        return self.value(f"plot.data.filter(trace => trace.name == '{name}')[0]")

    def slide_to(self, label):
        labels = self.value("plot.layout.sliders[0].steps.map(step => step.label)")
        step = next(k for k, text in enumerate(labels) if label in text)
        (rail,) = self.find(".slider-rail-touch-rect")
        offset = (step / (len(labels) - 1) - 0.5) * (rail.rect["width"] - 20)
        ActionChains(self.driver, 0).move_to_element_with_offset(rail, offset, 0).click().perform()
        self.wait(f"plot._fullLayout._currentFrame == '{step}' && !plot._transitionData._animationRaf")

    def hover(self):
        (canvas,) = self.find(".gl-container canvas")

        def label(_):
            for shift in (0, 2):
                ActionChains(self.driver, 50).move_to_element_with_offset(canvas, shift, 0).perform()
            return self.value("plot.querySelector('.hovertext')?.textContent")

        return WebDriverWait(self.driver, 60, 0.1).until(label)


def test_surfaces_can_be_rotated_probed_hidden_and_slid(browser, tmp_path):
    # The Hopf surface is a = d, with the eigenvalues ±i√(b + 0.5).
    model = genbif.GeneralizedModel(
        name=MARKUP, note=MARKUP, parameters={"a": 0, "b": 0, "c": 0, "d": 0}, jacobian=[["a - d", -1], ["b + 0.5", 0]]
    )
    result = genbif.surface(model, dict.fromkeys("abc", (-1, 1)), slide={"d": (-0.5, 0.5)})
    page = Page(browser, genbif.page(result, tmp_path / "page.html"))

    entries = {entry.text: entry for entry in page.find(".legend .traces")}
    assert list(entries) == ["Hopf surface", "fold surface", "Bogdanov–Takens line: homoclinic orbits nearby"]
    ActionChains(browser).click(entries["fold surface"]).perform()
    page.wait("plot.data.some(trace => trace.visible == 'legendonly')")

    found = re.fullmatch(r"Hopf surfacea = 0b = (\S+)c = \S+eigenvalues: 0 ± (\S+)i", page.hover().replace("−", "-"))
    assert float(found[2]) ** 2 == pytest.approx(float(found[1]) + 0.5, abs=1e-3)

    # The angle depends on the machine's load, so any one coordinate may end where it began.
    eye = "Object.values(plot._fullLayout.scene._scene.getCamera().eye)"
    has_turned = f"Math.hypot(...{eye}.map((x, k) => x - {page.value(eye)}[k])) > 0.1"
    assert not page.value(has_turned)
    (canvas,) = page.find(".gl-container canvas")
    ActionChains(browser).click_and_hold(canvas).move_by_offset(40, 0).move_by_offset(60, 0).release().perform()
    page.wait(has_turned)

    page.slide_to("d = 0.3")
    assert page.trace("Hopf surface")["x"] == pytest.approx([0.3] * len(page.trace("Hopf surface")["x"]))
    assert page.trace("fold surface")["visible"] == "legendonly"
    assert page.value(has_turned)

    assert page.find("h1")[0].text == f"Bifurcation surfaces of {MARKUP}"
    assert not [
        button for button in page.find(".modebar-btn") if re.search("share|cloud", button.accessible_name, re.I)
    ]
    assert page.value("[window.ran, performance.getEntriesByType('resource').length]") == [None, 0]
    assert browser.get_log("browser") == []


def test_the_surfaces_follow_the_slider_along_a_branch(browser, tmp_path):
    model = genbif.Model(**genbif.load_model("sdeb").document | {"name": MARKUP})
    combined = genbif.mapping(model, {"N": (0, 8)}, cycles=False)
    page = Page(browser, genbif.page(combined, tmp_path / "page.html"))
    assert f"{MARKUP}: stable" in [entry.text for entry in page.find(".legend .traces")]
    shown = page.trace("fold surface")["z"]

    page.slide_to("N = 5.89955 (hopf)")
    (hopf,) = (point["generalized"] for point in combined.points() if point["kind"] == "hopf")
    marker = page.trace("equilibrium at the slider")
    assert [marker[axis][0] for axis in "xyz"] == pytest.approx(
        [hopf[name] for name in combined.surfaces.vary], abs=1e-6
    )
    assert "eigenvalues: 0 ± " in marker["text"][0]
    # The whole surface is that of the point's own r and tie: γ = σx + r·ηy, with ηy = 0.
    n_x, c_x, gamma = (np.array(page.trace("Hopf surface")[axis]) for axis in "xyz")
    assert gamma == pytest.approx((1 - 2 * c_x) / (1 - c_x), abs=1e-5)
    assert len(n_x) > 20
    assert page.trace("fold surface")["z"] != shown
    assert page.value("window.ran") is None
    assert browser.get_log("browser") == []


def test_only_surfaces_have_a_page(tmp_path):
    with pytest.raises(genbif.InputError, match="a page shows surfaces"):
        genbif.page(genbif.simulate("lorenz", 1), tmp_path / "page.html")
