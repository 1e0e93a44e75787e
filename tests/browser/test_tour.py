from playwright.sync_api import expect

_FOCUSED = """() => {
  let element = document.activeElement
  while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element.textContent
}"""


def test_back_and_forward_move_between_screens_and_steps(server, open_tab):
    tab = open_tab(server, "n=40&instances=2")
    heading = tab.page.locator("#tour-title")
    tab.type("Variables N", 44)
    tab.until(lambda: "n=44" in tab.page.url)
    tab.button("Percolation").click()
    tab.until(lambda: "screen=percolation" in tab.page.url)
    tab.button("New here? Take the 10-minute tour").click()
    tab.until(lambda: tab.page.url.endswith("?tour=picture"))
    expect(tab.page.get_by_role("slider", name="Time step Δt")).to_be_focused()
    tab.button("Next").click()
    tab.until(lambda: tab.page.url.endswith("?tour=transition"))
    tab.page.go_back()
    expect(heading).to_have_text("Break the machine")
    tab.page.go_back()
    expect(tab.page.locator("[data-plot=cone]")).to_be_visible()
    expect(heading).to_be_hidden()
    tab.page.go_back()
    expect(tab.entry("Variables N")).to_have_value("44")
    for _ in range(3):
        tab.page.go_forward()
    expect(heading).to_have_text("Many trials")


def test_a_term_explains_itself_on_hover_focus_and_tap(server, browser):
    page = browser.new_page(has_touch=True)
    page.goto(f"http://127.0.0.1:{server.port}/app?n=40&instances=2")
    explanation = page.get_by_role("tooltip")
    page.locator("abbr:visible", has_text="3-SAT").hover()
    expect(explanation).to_contain_text("true or false")
    page.keyboard.press("Escape")
    expect(explanation).to_be_hidden()
    page.locator("abbr", has_text="evaluations").first.tap()
    expect(explanation).to_contain_text("Working out the equations once")
    page.locator("abbr:visible", has_text="3-SAT").focus()
    page.keyboard.press("Shift+Tab")
    expect(explanation).to_contain_text("circuit that has memory")
    page.close()


def test_the_focus_outlasts_the_button_that_had_it(server, open_tab):
    def focus_is(text):
        tab.until(lambda: tab.page.evaluate(_FOCUSED).strip() == text)

    tab = open_tab(server, "screen=why&n=20")
    tab.button("More…").press("Enter")
    focus_is("How wrong is the path?")
    tab.page.evaluate("dmmviz.ask('visit', 'tour=verdict')")
    tab.button("Show the verdict").press("Enter")
    tab.sees("Our verdict is the deadline")
    focus_is("Finish")
    tab.button("More questions").press("Enter")
    tab.button("Solve the puzzle by hand").press("Enter")
    tab.page.wait_for_selector("#tour-more", state="hidden")
    focus_is("Next")
    tab.button("Close the tour").press("Enter")
    focus_is("Why")


def test_a_card_keeps_its_finding_until_the_student_has_tried(server, open_tab):
    tab = open_tab(server, "tour=lattice")
    finding, answer = tab.page.locator(".finding"), tab.page.get_by_text("What you should see")
    expect(finding).to_contain_text("It ends")
    expect(tab.page.locator("#tour-progress .reached")).to_have_count(5)
    expect(finding).to_be_hidden()
    answer.click()
    expect(finding).to_be_visible()
    answer.click()
    expect(finding).to_be_hidden()
    tab.page.get_by_role("slider").press("End")
    expect(finding).to_be_visible()
    tab.button("Close the tour").click()
    expect(tab.page.locator("[data-plot=basin] .finding")).to_be_visible()
