import pytest
from playwright.sync_api import expect

from dmmviz.experiments.recordings.puzzle import run_puzzle


def test_the_puzzle_is_solved_by_hand_and_by_the_machine(server, open_tab):
    tab = open_tab(server, "screen=trajectory&detail=puzzle")
    by_hand, machine = (tab.page.locator(f"dmmviz-{name}") for name in ("puzzle", "machine"))
    expect(by_hand.locator(".is-false")).to_contain_text("not x₂ or not x₃ or x₄")
    expect(tab.button("CSV")).to_have_count(2)
    by_hand.get_by_role("switch", name="x₁").click()
    expect(by_hand.locator(".is-false")).to_have_count(3)
    by_hand.get_by_role("switch", name="x₂").press("Space")
    by_hand.get_by_role("switch", name="x₄").press("Enter")
    expect(by_hand).to_contain_text("Solved")
    expect(by_hand.locator(".is-false")).to_have_count(0)

    machine.get_by_role("button", name="Step").click(click_count=3)
    run = run_puzzle(0.1)
    expect(machine.locator(".is-false .memory")).to_have_text(f"{run.long_memories[3, 2]:.1f}")
    shown = [meter.get_attribute("aria-valuenow") for meter in machine.get_by_role("meter").all()]
    assert list(map(float, shown)) == pytest.approx(run.voltages[3], abs=0.006)
    arrows = machine.locator(".is-false .push").all()
    assert [arrow.get_attribute("data-toward") for arrow in arrows] == ["false", "false", "true"]

    tab.type("Time step Δt", 1)  # a new run plays by itself
    expect(machine).to_contain_text(f"Solved in {run_puzzle(1).steps} steps")
    machine.get_by_role("button", name="Reset").click()
    expect(machine).to_contain_text("Step 0")
    tab.page.locator(".run-buttons").get_by_role("button", name="Reset").click()
    expect(by_hand).to_contain_text("Clause 3 is false")
    tab.button("Equations").click()
    expect(tab.page.get_by_role("dialog")).to_contain_text("β = 20")
