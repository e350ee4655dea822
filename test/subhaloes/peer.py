"""Opens each catalogue and snapshot of a JSON list with the real swiftsimio and swiftgalaxy, and prints what they see."""

import json
import sys
import warnings

import swiftsimio
from swiftgalaxy import SOAP, SWIFTGalaxy

warnings.simplefilter("ignore")


def describe_galaxy(job, row):
    galaxy = SWIFTGalaxy(job["membership"], SOAP(job["catalogue"], soap_index=row))
    sets = {name: getattr(galaxy, name) for name in galaxy.metadata.present_group_names}
    masses = [each.dynamical_masses if name == "black_holes" else each.masses for name, each in sets.items()]
    radii = [each.spherical_coordinates.r.to_physical_value("kpc") for each in sets.values()]
    return {
        "count": sum(each.size for each in masses),
        "mass": sum(float(each.to_physical_value("Msun").sum()) for each in masses),
        "radius": max(float(each.max(initial=0)) for each in radii),
    }


def describe(job):
    catalogue = swiftsimio.load(job["catalogue"])
    return {
        "masses": catalogue.spherical_overdensity_200_crit.total_mass.to_physical_value("Msun").tolist(),
        "galaxies": [describe_galaxy(job, row) for row in job["rows"]],
    }


print(json.dumps([describe(job) for job in json.loads(sys.argv[1])]))
