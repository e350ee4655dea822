"""Runs the galaxy benchmarks' job with swiftgalaxy: one line of JSON in, one out."""

import json
import resource
import sys
import time
import warnings

import numpy as np
import swiftgalaxy
import unyt
from swiftgalaxy import SOAP, MaskCollection, SWIFTGalaxies, SWIFTGalaxy
from swiftsimio import cosmo_quantity

warnings.simplefilter("ignore")
snapshot, catalogue = sys.argv[1:]


def analyse(galaxy, aperture_kpc):
    scale_factor = galaxy.metadata.scale_factor
    aperture = cosmo_quantity(aperture_kpc, unyt.kpc, comoving=False, scale_factor=scale_factor, scale_exponent=1)
    types = ("gas", "stars")
    masks = {name: getattr(galaxy, name).spherical_coordinates.r < aperture for name in types}
    galaxy.mask_particles(MaskCollection(**masks))
    sums = []
    for name in types:
        velocities = getattr(galaxy, name).spherical_velocities
        parts = [np.asarray(part.to("km/s"), np.float64) for part in (velocities.r, velocities.theta, velocities.phi)]
        sums += [len(parts[0]), *(float(np.abs(part).sum()) for part in parts)]
    return sums


def one(job):
    galaxy = SWIFTGalaxy(snapshot, SOAP(catalogue, soap_index=job["rows"][0]))
    return {job["rows"][0]: analyse(galaxy, job["apertureKpc"])}, 0


def many(job):
    """Sets up for every row, but may stop early. Also returns the time that the others would have taken."""
    rows = job["rows"]
    galaxies = SWIFTGalaxies(snapshot, SOAP(catalogue, soap_index=rows))
    results, start = {}, time.perf_counter()
    for position, galaxy in zip(galaxies.iteration_order[: job["visits"]], galaxies):
        results[rows[position]] = analyse(galaxy, job["apertureKpc"])
    return results, (time.perf_counter() - start) * (len(rows) / len(results) - 1)


for line in sys.stdin:
    job = json.loads(line)
    start = time.perf_counter()
    results, remaining = one(job) if len(job["rows"]) == 1 else many(job)
    seconds = time.perf_counter() - start + remaining
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    answer = {"seconds": seconds, "peakBytes": peak, "results": results, "version": swiftgalaxy.__version__}
    print(json.dumps(answer), flush=True)
