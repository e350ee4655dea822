"""swiftsimio's side of the reading benchmark. One line of JSON in, one out."""

import gc
import json
import sys
import time
from pathlib import Path

import numpy as np
import swiftsimio


def kilobytes(key):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key))


def read(path, box):
    mask = None
    if box:
        mask = swiftsimio.mask(path)
        side = mask.metadata.boxsize[0]
        mask.constrain_spatial([[side * (edge / float(side)) for edge in box]] * 3)
    data = swiftsimio.load(path, mask=mask)
    gas = data.gas
    return float(data.metadata.boxsize[0]), [gas.coordinates, gas.velocities, gas.masses, gas.densities]


def answer(job):
    gc.collect()
    on_linux = sys.platform == "linux"
    if on_linux:
        Path("/proc/self/clear_refs").write_text("5")
        before = kilobytes("VmRSS")
    start = time.perf_counter()
    side, fields = read(job["path"], job.get("box"))
    seconds = time.perf_counter() - start
    peak = 1024 * (kilobytes("VmHWM") - before) if on_linux else None
    fields = [field.view(np.ndarray) for field in fields]
    # swiftsimio gives whole cells. Cutting them to the box is not timed.
    if "box" in job:
        low, high = job["box"]
        inside = ((fields[0] - low) % side < high - low).all(axis=1)
        fields = [field[inside] for field in fields]
    sums = [float(np.abs(field).sum(dtype=np.float64)) for field in fields]
    return dict(seconds=seconds, peakBytes=peak, count=len(fields[0]), sums=sums, version=swiftsimio.__version__)


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
