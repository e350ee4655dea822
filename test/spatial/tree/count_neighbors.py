"""SciPy's pair counts for each case in the JSON file that is named on the command line."""

import json
import sys

import numpy as np
from scipy.spatial import cKDTree


def count(case):
    def tree(values):
        return cKDTree(np.reshape(values, (-1, case["dim"])), boxsize=case["boxSize"])

    queries = tree(case.get("queries", case["pos"]))
    return queries.count_neighbors(tree(case["pos"]), case["radii"], cumulative=False).tolist()


with open(sys.argv[1]) as file:
    print(json.dumps([count(case) for case in json.load(file)]))
