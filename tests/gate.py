"""Lets a test keep work unfinished for as long as it likes, so that it never races the solver.

Another process obeys a gate if it has the gate's environment and runs this file first: as the
setup script of `panel serve`, as a Dask worker's preload, or in place of the `dmmviz` command.
"""

import contextlib
import os
import sys
import time
from pathlib import Path

from dmmviz.cli import main
from dmmviz.trials.setup import Setup


class Gate:
    """A trial waits while the gate's folder holds a file for its seed and instance."""

    def __init__(self, folder):
        self._folder = Path(folder)
        self.environment = os.environ | {"TEST_GATE": str(folder)}

    @contextlib.contextmanager
    def holding(self, seed, from_instance=0):
        (flag := self._folder / f"{seed}-{from_instance}").touch()
        try:
            yield
        finally:
            flag.unlink()

    def install(self, patch=setattr):
        make_instance = Setup.instance

        def wait_and_make_instance(setup, index):
            flags = f"{setup.sampling.seed}-*"
            while any(int(f.name.split("-")[1]) <= index for f in self._folder.glob(flags)):
                time.sleep(0.02)
            return make_instance(setup, index)

        patch(Setup, "instance", wait_and_make_instance)


if "TEST_GATE" in os.environ:
    Gate(os.environ["TEST_GATE"]).install()
if __name__ == "__main__":
    sys.exit(main())
