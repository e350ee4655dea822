"""pynbody's side of the Gadget benchmark. One line of JSON in, one out."""

import gc
import json
import sys
import time
import warnings

import numpy as np
import pynbody

warnings.simplefilter("ignore")


def read(job):
    snapshot = pynbody.load(job["snapshot"])
    snapshot.physical_units()
    particles = snapshot.halos(subhalos=True)[job["subhalo"]] if "subhalo" in job else snapshot
    return snapshot, [particles[name] for name in ("pos", "vel", "mass", "iord")]


def answer(job):
    gc.collect()
    start = time.perf_counter()
    _, fields = read(job)
    seconds = time.perf_counter() - start
    sums = [float(np.abs(field.view(np.ndarray)).sum(dtype=np.float64)) for field in fields]
    return dict(seconds=seconds, count=len(fields[0]), sums=sums, version=pynbody.__version__)


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
