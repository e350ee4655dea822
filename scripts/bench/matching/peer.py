"""pynbody's side of the matching benchmark. One line of JSON in, one out."""

import gc
import json
import sys
import time
import warnings

import pynbody

warnings.simplefilter("ignore")


def answer(job):
    gc.collect()
    start = time.perf_counter()
    snapshots = [pynbody.load(output["snapshot"]) for output in job["outputs"]]
    catalogues = [snapshot.halos(subhalos=True) for snapshot in snapshots]
    bridge = pynbody.bridge.OrderBridge(*snapshots, monotonic=False)
    rows = bridge.match_halos(*catalogues, use_halo_indexes=True)[: len(catalogues[0])]
    return dict(seconds=time.perf_counter() - start, rows=rows.tolist(), version=pynbody.__version__)


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
