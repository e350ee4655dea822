"""Sends requests to one kernel, as JupyterLab would, and prints its answers. The argument is JSON."""

import json
import sys

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

job = json.loads(sys.argv[1])
manager = KernelManager(kernel_name="tslab")
if "argv" in job:
    manager._kernel_spec = KernelSpec(argv=job["argv"])
manager.start_kernel()
client = manager.client()
client.start_channels()


def run(code):
    """Runs a cell, and presses the stop button when it prints STOP."""
    answer = {"stdout": "", "stderr": ""}

    def receive(message):
        if message["msg_type"] == "stream":
            answer[message["content"]["name"]] += message["content"]["text"]
            if message["content"]["text"] == "STOP\n":
                manager.interrupt_kernel()

    # tslab aborts the cells that come just after a failed one.
    while True:
        answer["status"] = client.execute_interactive(code, output_hook=receive, timeout=300)["content"]["status"]
        if answer["status"] != "abort":
            return answer


def complete(code):
    reply = client.complete(code, reply=True, timeout=300)["content"]
    return [code[: reply["cursor_start"]] + match for match in reply["matches"]]


try:
    client.wait_for_ready(timeout=300)
    answers = [run(code) for code in job["cells"]]
    print(json.dumps({"answers": answers, "completions": [complete(code) for code in job["tabs"]]}))
finally:
    manager.shutdown_kernel(now=True)
