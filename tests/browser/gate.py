"""A setup script for `panel serve`, which lets a test keep work unfinished for as long as it likes.

A trial waits while the folder TEST_GATE holds a file that is named for its seed.
"""

import os
import time
from pathlib import Path

from dmmviz.trials.setup import Setup

_FOLDER = Path(os.environ["TEST_GATE"])
_make_instance = Setup.instance


def _wait_and_make_instance(setup, index):
    while (_FOLDER / str(setup.sampling.seed)).exists():
        time.sleep(0.02)
    return _make_instance(setup, index)


Setup.instance = _wait_and_make_instance
