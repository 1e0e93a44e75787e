"""What Python and the page's scripts tell each other. Each model has a name to find it by.

A field that the browser sets to ask for something is set back once that is done, so that the same
thing can be asked for again.
"""

from bokeh.core.properties import Bool, Int, List, Nullable, String
from bokeh.model import DataModel


class PageMessage(DataModel):
    query = String("", help="The link to what the tab shows, for the address bar.")
    place = String("", help="The screen, tour step or figure. A new one enters the history.")
    revision = Int(0, help="Counts changes of settings and opened links. Each clears all zooms.")
    has_failed = Bool(False, help="Whether the screen could not be opened.")
    request = String("", help='From the browser: its number, and "visit QUERY" or "enlarge PLOT".')
    answered = Int(0, help="The number of the last request. An older `query` is out of date.")


class DownloadMessage(DataModel):
    file_name = String("")
    text = Nullable(String)


class UploadMessage(DataModel):
    file_name = String("")
    size = Int(0, help="In bytes.")
    content = Nullable(String, help="In base64. Empty if the file is too large to send.")


class SoloMessage(DataModel):
    mode = String("enlarged")
    plots = List(String, default=[], help="The plots to show alone.")
    controls = List(String, default=[], help="The settings whose controls stand beside them.")
    page_plots = List(String, default=[], help="The plots of the whole screen, in order.")
    problem = String("", help="A sentence on plots that were asked for and do not exist.")
    figure = Nullable(Int, help="The figure of the menu that was opened.")
    figure_label = String("", help='Like "Fig. 3". It follows the settings, as does the name.')
    figure_name = String("")


class TourMessage(DataModel):
    step = String("", help="The name of the step in view.")
    steps = List(String, default=[], help="The names of all steps, in order.")
    titles = List(String, default=[], help="Their titles, as HTML.")
    questions = List(String, default=[], help="The question of each extra; empty for a main step.")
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


class TextMessage(DataModel):
    """Between a box of editor.js and the setting that it edits."""

    typed = String("", help="From the browser: a number that grows, a space, and the box's text.")
    text = String("", help="The text that the server last put into the box.")
    revision = Int(0, help="Grows each time it does so.")
    mistake = String("", help="Why the text in the box is not in use.")
    mark = List(Int, default=[], help="The mistake's line, column and length, if it has a place.")
    answered = Int(0, help="The number of the last `typed`. An older `mark` is out of date.")
