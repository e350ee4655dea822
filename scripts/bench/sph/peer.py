"""Projects a snapshot's gas with swiftsimio: one line of JSON in, one out."""

import json
import re
import sys
import time

import numpy as np
import swiftsimio
from swiftsimio.visualisation.projection import project_gas


def resident(key):
    with open("/proc/self/status") as status:
        return 1024 * int(re.search(key + r":\s*(\d+)", status.read()).group(1))


def reset_peak():
    try:
        with open("/proc/self/clear_refs", "w") as refs:
            refs.write("5")
        return resident("VmRSS")
    except OSError:
        return None


data = swiftsimio.load(sys.argv[1])
for line in sys.stdin:
    job = json.loads(line)
    before = reset_peak()
    start = time.perf_counter()
    image = project_gas(data, resolution=job["resolution"], backend=job["backend"], parallel=True)
    seconds = time.perf_counter() - start
    peak = None if before is None else resident("VmHWM") - before
    if "output" in job:
        np.asarray(image.to("Msun/Mpc**2").value, np.float64).T.tofile(job["output"])
    print(json.dumps({"seconds": seconds, "peakBytes": peak, "version": swiftsimio.__version__}), flush=True)
