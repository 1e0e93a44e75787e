import pytest
from playwright.sync_api import expect


def test_the_cone_and_its_derivation_follow_their_controls(server, open_tab):
    tab = open_tab(server, "screen=percolation")
    tab.changes("bonds closed", "x0", tab.button("Draw another cone").click)
    tab.type("Chance p of an open bond", 1)
    expect(tab.card("cone").get_by_role("img", name="9 of 9 starts")).to_have_count(1)

    tab.page.get_by_role("button", name="How r(p, D) is derived").click()
    tab.sees("Do the counts converge?")
    tab.type("Chance p of an open bond", 0.9)
    tab.sees(f"{1.8**8:.4g}")
    last_row = tab.table("counts").decode().splitlines()[-1].split(",")
    assert float(last_row[1]) == pytest.approx(1.8**8, rel=0.05)
    tab.type("Dimension D", 1000)
    tab.sees("At D = 1000")
    tab.changes("poisson_points", "y", lambda: tab.type("Poisson mean x", 2))
    for card in ("cone", "family", "chain", "poisson"):
        assert tab.table(card).count(b"\n") > 5
