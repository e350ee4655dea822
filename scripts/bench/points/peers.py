"""Runs the peers of the point suites: one line of JSON in, one out. See contenders.ts for the job."""

import ctypes
import gc
import importlib.metadata
import importlib.util
import json
import os
import re
import sys
import time

import numpy as np

# Each peer takes (points, box, job) and returns its whole answer. The second function reads from that what is
# checked, outside the timing: the k-th distances, the labels or the counts.


def scipy_knn(pos, box, job):
    from scipy.spatial import cKDTree

    tree = cKDTree(pos, boxsize=box, balanced_tree=False, compact_nodes=False)
    return tree.query(pos, job["k"], workers=job["threads"])


def pykdtree_knn(pos, box, job):
    from pykdtree.kdtree import KDTree

    return KDTree(pos).query(pos, job["k"])


def napf_knn(pos, box, job):
    from napf import KDT

    return KDT(pos, nthread=job["threads"]).knn_search(pos, job["k"], job["threads"])


def pynbody_knn(pos, box, job):
    from pynbody.kdtree import KDTree

    tree = KDTree(pos, np.ones(len(pos), pos.dtype), leafsize=16, boxsize=box, num_threads=job["threads"])
    half_distances = np.empty(len(pos), pos.dtype)
    tree.set_array_ref("smooth", half_distances)
    tree.populate("hsm", job["k"])
    return half_distances


def hfof_fof(pos, box, job):
    from hfof import fof

    return fof(pos, job["linkingLength"], boxsize=box)


def kdcount_fof(pos, box, job):
    from kdcount import KDTree

    return KDTree(pos, boxsize=box).root.fof(job["linkingLength"])


def scipy_pairs(pos, box, job):
    from scipy.spatial import cKDTree

    tree = cKDTree(pos, boxsize=box, balanced_tree=False)
    return tree.count_neighbors(tree, job["radii"], cumulative=False)


PEERS = {
    "scipy count_neighbors": (scipy_pairs, lambda found: found),
    "scipy": (scipy_knn, lambda found: found[0][:, -1]),
    "pykdtree": (pykdtree_knn, lambda found: found[0][:, -1]),
    "napf": (napf_knn, lambda found: np.sqrt(found[0][:, -1])),
    "pynbody": (pynbody_knn, lambda found: 2 * found),
    "hfof": (hfof_fof, lambda found: found),
    "kdcount": (kdcount_fof, lambda found: found),
}
# These work in float64 only, and are handed it, so that converting is not held against them.
WIDE = {"scipy", "scipy count_neighbors", "hfof"}


def status_bytes(key):
    with open("/proc/self/status") as status:
        return 1024 * int(re.search(key + r":\s*(\d+)", status.read())[1])


def reset_peak():
    """The resident bytes once freed memory has gone back to the system; None where that cannot be known."""
    gc.collect()
    try:
        ctypes.CDLL(None).malloc_trim(0)
        with open("/proc/self/clear_refs", "w") as marks:
            marks.write("5")
        return status_bytes("VmRSS")
    except (AttributeError, OSError):
        return None


def answer(job):
    if "peer" not in job:
        packages = {name: name.split()[0] for name in PEERS}
        return {name: importlib.metadata.version(it) for name, it in packages.items() if importlib.util.find_spec(it)}
    run, checked = PEERS[job["peer"]]
    pos = np.fromfile(job["input"], np.float32, 3 * job.get("rows", -1)).reshape(-1, 3)
    if job["peer"] in WIDE:
        pos = pos.astype(np.float64)
    before = reset_peak()
    start = time.perf_counter()
    found = run(pos, job["boxSize"] or None, job)
    seconds = time.perf_counter() - start
    peak = None if before is None else status_bytes("VmHWM") - before
    if "output" in job:
        np.asarray(checked(found), np.float64).tofile(job["output"])
    return {"seconds": seconds, "peakBytes": peak}


def main():
    # Some peers print as they load.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), file=answers, flush=True)


main()
