from base64 import b64decode

import numpy as np
import pytest
from playwright.sync_api import expect

PICTURE = "screen=trajectory&detail=picture&n=900&show=picture"
RATE = 30  # pictures a second, at which playback is examined
PLAYER = """dmmviz.player(dmmviz.PicturePlayer, {
  play: [...dmmviz.views()].find((view) => view.model.css_classes?.includes("play")).model })"""
PAINTED = f"""(rate) => {{
  const player = {PLAYER}, count = Math.round(rate * player.seconds)
  player.pause()
  return Array.from({{ length: count + 1 }}, (_, index) => {{
    player.seek(index / count)
    return btoa(String.fromCharCode(...new Uint8Array(player.canvas.data.image[0].buffer)))
  }})
}}"""


def most_turns(values, threshold, window):
    """Count, for each pixel, the most changes of direction by `threshold` within a window."""
    low, high = values[0], values[0]
    direction, turns = np.zeros(values.shape[1]), []
    for value in values:
        rises = (direction <= 0) & (value - low >= threshold)
        falls = (direction >= 0) & (high - value >= threshold)
        direction = np.select([rises, falls], [1, -1], direction)
        turns.append(rises | falls)
        low = np.where(turns[-1], value, np.minimum(low, value))
        high = np.where(turns[-1], value, np.maximum(high, value))
    return np.lib.stride_tricks.sliding_window_view(turns, window, axis=0).sum(axis=-1).max(axis=0)


def flashes_a_second(colours, rate):
    """Return the most general or red flashes of any pixel in a second, as in WCAG 2.3.1."""
    linear = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    luminance = linear @ [0.2126, 0.7152, 0.0722]
    redness = (320 * linear @ [1, -1, -1]).clip(0)
    return max(most_turns(luminance, 0.1, rate).max(), most_turns(redness, 20, rate).max()) / 2


@pytest.mark.parametrize("trial", ["dt=0.2", "dt=0.6"])
def test_it_plays_at_once_and_no_pixel_flashes_more_than_three_times_a_second(
    server, open_tab, trial
):
    tab = open_tab(server, f"{PICTURE}&{trial}")
    expect(tab.button("Pause")).to_be_visible()
    frames = [np.frombuffer(b64decode(text), np.uint8) for text in tab.page.evaluate(PAINTED, RATE)]
    colours = np.reshape(frames, (len(frames), -1, 4))[..., :3] / 255
    assert 2 <= flashes_a_second(colours, RATE) <= 3
    assert flashes_a_second(colours, 2 * RATE) > 3  # as it would be at twice the speed
    expect(tab.page.locator(".finding")).to_be_visible()


def test_with_reduced_motion_it_waits_for_play(server, open_tab):
    tab = open_tab(server, f"{PICTURE}&dt=0.6&controls=dt")
    tab.page.emulate_media(reduced_motion="reduce")
    tab.type("Time step Δt", 0.2)
    answer = tab.page.locator(".finding")
    expect(answer).to_have_text("Yes")
    assert tab.page.evaluate(f"{PLAYER}.playing") is None and answer.is_visible()
    tab.button("Play").click()
    expect(answer).to_be_hidden()
