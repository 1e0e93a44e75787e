"""A setup script for `panel serve`, which lets a test keep work unfinished for as long as it likes.

A trial waits while the folder TEST_GATE holds a file that is named for its seed.
"""

import os
import time
from pathlib import Path

from dmmviz.trials.setup import Setup


def install(folder, make_instance):
    def wait_and_make_instance(setup, index):
        while (folder / str(setup.sampling.seed)).exists():
            time.sleep(0.02)
        return make_instance(setup, index)

    Setup.instance = wait_and_make_instance


install(Path(os.environ["TEST_GATE"]), Setup.instance)
