"""Reports imports that could deadlock, in any process that has this folder in its PYTHONPATH.

Two threads can deadlock if they import one package's modules at once. So once our threads run, our
code may import only under the lock of the dashboard, or in the main thread while it serves no tab.
"""

import os
import sys
import threading
import traceback
from importlib.machinery import PathFinder


def _is_racing(stack):
    dashboard = sys.modules.get("dmmviz.ui.framework.shell.dashboard")
    files = [frame.filename for frame in stack]
    if dashboard and dashboard.__file__ in files and dashboard._IMPORTING.locked():
        return False
    serves_a_tab = any(file.endswith(("/ui/state/tab.py", "/ui/server/page.py")) for file in files)
    if threading.current_thread() is threading.main_thread() and not serves_a_tab:
        return False
    package = os.path.dirname(sys.modules["dmmviz"].__file__)
    # A user's first use of a public name imports it, and when that happens is the user's choice.
    return any(file.startswith(package + os.sep) and "__init__" not in file for file in files)


class _Watch:
    def find_spec(self, name, path, target=None):
        if name.partition(".")[0] in sys.stdlib_module_names:  # these have no cycles to fear
            return
        if not any(thread.name.startswith("dmmviz") for thread in threading.enumerate()):
            return
        stack = traceback.extract_stack()
        is_outermost = sum(frame.name == "_find_and_load" for frame in stack) == 1
        if is_outermost and _is_racing(stack) and PathFinder.find_spec(name, path):
            where = "".join(traceback.format_list(stack))
            print(f"Racing import of {name}; import it at the top:\n{where}", file=sys.stderr)


sys.meta_path.insert(0, _Watch())
