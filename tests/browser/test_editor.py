from playwright.sync_api import expect


def test_typing_marks_a_mistake_and_then_runs_the_machine(server, open_tab):
    tab = open_tab(server, "n=40&instances=4&starts=4")
    tab.reaches("done")
    tab.button("Edit the equations").click()
    box, papers = tab.entry("Equations"), tab.column("basin_points", "y")
    text = box.input_value().replace("(C - delta)", "(C - delta) − 𝜆·long")
    box.fill(text)
    expect(tab.page.locator("mark")).to_have_text("𝜆")
    tab.sees("Line 6:")
    assert box.input_value() == text and tab.column("basin_points", "y") == papers
    box.press("Control+End")
    tab.changes("basin_points", "y", lambda: box.press_sequentially("\nlambda = 0.03"))
    expect(tab.page.locator("mark")).to_have_count(0)
    tab.until(lambda: "lambda+%3D+0.03" in tab.page.url)
    tab.page.reload()
    expect(tab.entry("Equations")).to_have_value(f"{text}\nlambda = 0.03")
