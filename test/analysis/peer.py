"""NumPy's, SciPy's and astropy's answers. Answers one line of JSON for each that it is given."""

import json
import sys

import numpy as np
from astropy.cosmology import LambdaCDM, w0waCDM
from scipy import integrate, optimize, stats


def plain(value):
    """NaN as null, which JSON has."""
    return np.where(np.isnan(value), None, value).tolist()


def binned(x, y, weights, edges):
    x, y, weights = map(np.array, (x, y, weights))
    rows = [stats.binned_statistic(x, y, "count", edges).binnumber == i for i in range(1, len(edges))]
    each = lambda find: plain(np.array([find(y[r], weights[r]) if r.any() else np.nan for r in rows]))
    return dict(
        counts=plain(np.histogram(x, edges)[0]),
        totals=plain(np.histogram(x, edges, weights=weights)[0]),
        **{name: plain(stats.binned_statistic(x, y, name, edges).statistic) for name in ("mean", "std", "median")},
        p16=each(lambda y, w: np.percentile(y, 16)),
        weightedMean=each(lambda y, w: np.average(y, weights=w)),
        weightedP84=each(lambda y, w: np.percentile(y, 84, weights=w, method="inverted_cdf")),
    )


def functions(x, xs, ys):
    names = dict(exp="exp", log="log", sin="sin", cos="cos", tan="tan", asin="arcsin", acos="arccos", atan="arctan")
    found = {ours: plain(getattr(np, theirs)(x)) for ours, theirs in names.items()}
    return dict(found, atan2=plain(np.arctan2(x, -0.3)), clip=plain(np.clip(x, 0.2, 0.7)), interp=plain(np.interp(x, xs, ys)))


def fit(x, y, errors, start):
    model = lambda x, height, scale, slope: height * (x / scale) ** slope * np.exp(-x / scale)
    best, covariance = optimize.curve_fit(model, x, y, start, errors, errors is not None, xtol=1e-14, ftol=1e-14)
    return dict(best=plain(best), covariance=plain(covariance))


def schechter(edges, counts, volume, start):
    def cost(p):
        number = lambda m: np.exp(p[0]) * np.exp((p[2] + 1) * (m - p[1]) - np.exp(m - p[1]))
        means = [volume * integrate.quad(number, *np.log(pair))[0] for pair in zip(edges, edges[1:])]
        return -stats.poisson.logpmf(counts, means).sum()

    return plain(optimize.minimize(cost, start, method="Nelder-Mead", options=dict(xatol=1e-7, fatol=1e-12)).x)


def cosmologies(redshifts):
    models = [LambdaCDM(70, 0.3, 0), w0waCDM(70, 0.3, 0.68, w0=-0.9, wa=0.2)]
    return [dict(rates=plain(m.H(redshifts).value), ages=plain(m.age(redshifts).value), lookbacks=plain(m.lookback_time(redshifts).value), densities=plain(m.critical_density(redshifts).value)) for m in models]


def neutrinos(redshifts, mass_ratio):
    """E(z) with the Fermi-Dirac integral itself, of which astropy has only a fit."""
    energy = lambda a: integrate.quad(lambda p: p * p * np.hypot(p, mass_ratio * a) / (np.exp(p) + 1), 0, 60, epsrel=1e-12)[0]
    return [np.sqrt(0.3 * (1 + z) ** 3 + 0.69 + 0.01 * energy(1 / (1 + z)) / energy(1) * (1 + z) ** 4) for z in redshifts]


def decay(initial, rate, scale_factor):
    """Baryons of 0.05 and a constant of 0.7, integrated in time rather than in ln(a)."""
    matter = lambda t, a: (0.05 + initial * np.exp(-rate * t)) / a**3
    hubble = lambda t, a, radiation: np.sqrt(matter(t, a) + radiation / a**4 + 0.7)
    slopes = lambda t, y: [y[0] * hubble(t, *y), rate * y[0] * initial * np.exp(-rate * t)]
    first = 1e-7
    start = [(1.5 * np.sqrt(0.05 + initial) * first) ** (2 / 3), 0]
    epochs = [lambda t, y: y[0] - scale_factor, lambda t, y: y[0] - 1]
    run = integrate.solve_ivp(slopes, [first, 2], start, "DOP853", events=epochs, rtol=1e-11, atol=1e-16)
    (then, today), (state, last) = [t[0] for t in run.t_events], [y[0] for y in run.y_events]
    return dict(omega=matter(today, 1) - 0.05 + last[1], age=then, rate=hubble(then, *state), matter=matter(then, scale_factor))


for line in sys.stdin:
    job = json.loads(line)
    print(json.dumps(globals()[job.pop("job")](**job)), flush=True)
