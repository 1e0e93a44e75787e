"""What Python and the page's scripts tell each other. Each model has a name to find it by.

A field that the browser sets to ask for something is set back once that is done, so that the same
thing can be asked for again.
"""

from bokeh.core.properties import Bool, Int, List, Nullable, String
from bokeh.model import DataModel


class PageMessage(DataModel):
    query = String("", help="The present settings, for the address bar.")
    place = String("", help="The screen, section and tour step. A new one enters the history.")
    caption = String("", help="The settings that a saved picture names.")
    revision = Int(0, help="Counts changes of settings and opened links. Each clears all zooms.")
    has_failed = Bool(False, help="Whether the screen could not be opened.")
    visited_query = Nullable(String, help="From the browser, after Back or Forward.")


class DownloadMessage(DataModel):
    file_name = String("")
    text = Nullable(String)


class UploadMessage(DataModel):
    file_name = String("")
    size = Int(0, help="In bytes.")
    content = Nullable(String, help="In base64. Empty if the file is too large to send.")


class SoloMessage(DataModel):
    mode = String("enlarged")
    plots = List(String, default=[], help="Set from either side.")
    controls = List(String, default=[])
    figure = Nullable(Int, help="The index of the preset that is shown. The browser sets it.")
    missing_controls = List(String, default=[], help="From the browser: those the screen lacks.")


class TourMessage(DataModel):
    step = String("", help="The name of the step in view. Set from either side.")
    steps = List(String, default=[], help="The names of all steps, in order.")
    title = String("", help="This and the next three are HTML.")
    story = String("")
    task = String("")
    outcome = String("")


class PlayerMessage(DataModel):
    replays = Int(0, help="It grows each time the Trajectory screen's runs are to play again.")


class SavingMessage(DataModel):
    is_saving = Bool(
        False, help="The browser sets it to begin Save as HTML, and clears it to stop."
    )
    percent_done = Nullable(Int, help="None while the work waits for its turn.")
