"""Sets up the server that the modules share, so that it obeys a gate and forgets on a signal."""

import runpy
import signal

from dmmviz.ui.framework.state.host import default_host

runpy.run_path("tests/gate.py")
signal.signal(signal.SIGUSR1, lambda *_, forget=default_host.cache_clear: forget())
