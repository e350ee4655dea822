"""Answers questions with the real swiftgalaxy, velociraptor and SciPy: one line of JSON in, one out."""

import json
import sys
import warnings

import numpy as np
import swiftsimio
import unyt
import velociraptor
from scipy.spatial.transform import Rotation
from swiftgalaxy import SOAP, MaskCollection, Standalone, SWIFTGalaxy, Velociraptor

warnings.simplefilter("ignore")

SYSTEMS = {"cartesian": ("x", "y", "z"), "spherical": ("r", "theta", "phi"), "cylindrical": ("rho", "phi", "z")}
TYPES = {"gas": "gas", "darkMatter": "dark_matter", "stars": "stars", "blackHoles": "black_holes"}


def length(values, a, comoving=True):
    return swiftsimio.cosmo_array(values, unyt.Mpc, comoving=comoving, scale_factor=a, scale_exponent=1)


def speed(values, a):
    return swiftsimio.cosmo_array(values, unyt.km / unyt.s, comoving=True, scale_factor=a, scale_exponent=0)


def halo_of(job):
    if job["format"] == "soap":
        return SOAP(job["catalogue"], soap_index=job["index"], **job.get("options", {}))
    if job["format"] == "velociraptor":
        return Velociraptor(job["catalogue"], halo_index=job["index"], **job.get("options", {}))
    a = job["scaleFactor"]
    return Standalone(length(job["centre"], a), speed(job["velocity"], a), length(job["offsets"], a))


def apply(galaxy, step, values):
    a = galaxy.metadata.scale_factor
    if step == "rotate":
        galaxy.rotate(Rotation.from_rotvec(values))
    elif step == "translate":
        galaxy.translate(length(values, a, comoving=False))
    elif step == "recentre":
        galaxy.recentre(length(values, a))
    elif step == "boost":
        galaxy.boost(speed(values, a))
    elif step == "recentreVelocity":
        galaxy.recentre_velocity(speed(values, a))
    else:
        radius = length(values, a, comoving=False)[0]
        masks = {name: getattr(galaxy, name).spherical_coordinates.r < radius for name in TYPES.values()}
        galaxy.mask_particles(MaskCollection(**masks))


def plain(array):
    """In comoving Mpc, km/s or radians."""
    if array.units.dimensions == unyt.dimensions.length:
        array = array.to_comoving().to("Mpc")
    elif array.units.dimensions == unyt.dimensions.velocity:
        array = array.to("km/s")
    return np.asarray(array, np.float64).ravel().tolist()


def galaxy_job(job):
    galaxy = SWIFTGalaxy(job["snapshot"], halo_of(job))
    for step, values in job["steps"]:
        apply(galaxy, step, values)
    answer = {"centre": plain(galaxy.centre), "velocityCentre": plain(galaxy.velocity_centre), "types": {}}
    answer["rotation"] = galaxy.rotation.as_matrix().ravel().tolist()
    for ours, theirs in TYPES.items():
        particles = getattr(galaxy, theirs)
        ids = np.asarray(particles.particle_ids)
        components = {
            f"{system}{kind}.{name}": plain(getattr(getattr(particles, f"{system}_{kind.lower()}"), name))
            for system, names in SYSTEMS.items()
            for kind in ("Coordinates", "Velocities")
            for name in names
            if len(ids) > 0
        }
        answer["types"][ours] = {"ids": [str(each) for each in ids], "components": components}
    return answer


def properties_job(job):
    """Every property of one halo in physical cgs, under its own tool's dotted name."""
    found = {}
    if job["format"] == "soap":
        data = swiftsimio.load(job["catalogue"])
        for group in data.metadata.present_group_names:
            for name in getattr(data.metadata, f"{group}_properties").field_names:
                value = getattr(getattr(data, group), name)[job["index"]].to_physical()
                found[f"{group}.{name}"] = value
    else:
        data = velociraptor.load(job["catalogue"] + ".properties", disregard_units=True)
        for group, holder in vars(data).items():
            for name in getattr(holder, "valid_sub_paths", []):
                if name != "total_num_of_groups":
                    found[f"{group}.{name}"] = getattr(holder, name)[job["index"]]
    cgs = {name: (1.0 * value.units).in_cgs().value for name, value in found.items()}
    return {name: (np.asarray(value, np.float64).ravel() * cgs[name]).tolist() for name, value in found.items()}


def rotations_job(job):
    answers = []
    for sequence, angles in job["cases"]:
        rotation = Rotation.from_euler(sequence, angles, degrees=True)
        answers.append(
            {
                "matrix": rotation.as_matrix().ravel().tolist(),
                "quaternion": rotation.as_quat().tolist(),
                "vector": rotation.as_rotvec().tolist(),
                "euler": rotation.as_euler(sequence, degrees=True).tolist(),
            }
        )
    return answers


JOBS = {"galaxy": galaxy_job, "properties": properties_job, "rotations": rotations_job}
for line in sys.stdin:
    job = json.loads(line)
    print(json.dumps(JOBS[job["job"]](job)), flush=True)
