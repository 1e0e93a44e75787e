"""Back, Forward and reloading, in the figures and in the tour."""

from playwright.sync_api import expect

_OWN = "screen=scaling&section=cost&integrators=euler&instances=4&starts=4&seed=7&sizes=30"


def is_at(tab, text):
    tab.until(lambda: text in tab.page.url)


def reload(tab):
    tab.page.reload()
    tab.page.wait_for_selector("body.ready")


def test_the_figures_outlast_a_reload_and_give_the_page_back(server, open_tab):
    tab = open_tab(server, _OWN)
    is_at(tab, "alpha_r=8")
    before, slide = tab.page.url, tab.page.locator("#slide")
    tab.button("Figures").click()
    tab.button("Paths through a cone Fig. 5").click()
    is_at(tab, "figure=5")
    tab.page.keyboard.press("PageDown")
    is_at(tab, "figure=6")
    reload(tab)
    expect(slide).to_contain_text("Fig. 6")
    tab.page.keyboard.press("Escape")
    tab.until(lambda: tab.page.url == before)
    tab.sees("Live: N = 30.")
    for label in ("Fig. 6", "Fig. 5"):
        tab.page.go_back()
        expect(slide).to_contain_text(label)
    tab.page.go_back()
    tab.sees("Live: N = 30.")
    assert tab.page.url == before


def test_quick_presses_of_back_after_a_reload_end_on_the_right_step(server, open_tab):
    tab = open_tab(server, "tour=picture")
    count = tab.page.locator("#tour-count")
    for step in ("transition", "what-breaks", "size", "lattice"):
        tab.button("Next").click()
        is_at(tab, f"tour={step}")
    # The first press comes before the page has connected, and no press waits for an answer.
    tab.page.reload(wait_until="commit")
    tab.page.wait_for_function("Boolean(window.dmmviz?.ask)")
    tab.page.evaluate("""async () => {
      for (let press = 0; press < 3; press++)
        await new Promise((done) => ((onpopstate = done), history.back()))
    }""")
    expect(count).to_contain_text("Step 2 of")
    tab.sees("Where does it stop solving?")
    for step in (3, 4, 5):
        tab.page.go_forward()
        expect(count).to_contain_text(f"Step {step} of")


def test_an_address_that_the_browser_refuses_for_a_while_is_written_later(server, open_tab):
    tab = open_tab(server, "screen=percolation&p=0.6")
    is_at(tab, "alpha_r=8")
    tab.page.evaluate("""() => {
      history.replaceState = () => {
        delete history.replaceState
        throw new DOMException("more than 100 times per 30 seconds", "SecurityError")
      }
    }""")
    tab.type("Chance p of an open bond", 0.45)
    is_at(tab, "p=0.45")
