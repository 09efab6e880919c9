"""A fresh IPython kernel, without the wait for SciPy, SymPy and matplotlib to load.

On Linux each kernel is forked from a process that has imported those and run nothing else, not even
lesson_lib. Importing takes several times as long as running a part of a chapter.
"""

import contextlib
import json
import multiprocessing
import os
import sys
import time

import nbformat
from jupyter_client import BlockingKernelClient

PRELOADED = ["ipykernel.kernelapp", "matplotlib.figure", "scipy.stats", "sympy", __name__]
OUTPUTS = ("stream", "display_data", "execute_result")
PATIENCE = 600


def _serve(folder, connection_file):
    import matplotlib
    from ipykernel.kernelapp import IPKernelApp

    os.chdir(folder)
    sys.modules["debugpy"] = None  # slow to load
    matplotlib.use("module://matplotlib_inline.backend_inline")  # as a kernel would have chosen
    IPKernelApp.launch_instance(["-f", str(connection_file), "--HistoryManager.enabled=False"])


def _connection(process, connection_file):
    while process.is_alive():
        with contextlib.suppress(OSError, ValueError):  # not written yet, or only in part
            return json.loads(connection_file.read_bytes())
        time.sleep(0.01)
    raise RuntimeError("the kernel did not start")


@contextlib.contextmanager
def fresh_kernel(folder, scratch):
    """A function that runs a cell's source in `folder`, and returns its outputs."""
    multiprocessing.set_forkserver_preload(PRELOADED)
    context = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    process = context.Process(target=_serve, args=(folder, scratch / "kernel.json"))
    client = BlockingKernelClient()

    def execute(source):
        messages = []
        reply = client.execute_interactive(
            source, allow_stdin=False, timeout=PATIENCE, output_hook=messages.append
        )["content"]
        assert reply["status"] == "ok", "\n".join([source, *reply.get("traceback", [])])
        return [nbformat.v4.output_from_msg(x) for x in messages if x["msg_type"] in OUTPUTS]

    process.start()
    try:
        client.load_connection_info(_connection(process, scratch / "kernel.json"))
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        yield execute
    finally:
        client.stop_channels()
        process.kill()
        process.join()
