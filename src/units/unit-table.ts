/** Exponents of mass, length, time, current and temperature: the order of SWIFT's U_M, U_L, U_t, U_I, U_T. */
export type Dimensions = readonly [number, number, number, number, number];

/** What one symbol stands for: its size in g, cm, s, A and K, and its dimensions. */
export interface UnitDefinition {
  readonly cgs: number;
  readonly dimensions: Dimensions;
}

export const NO_DIMENSIONS: Dimensions = [0, 0, 0, 0, 0];
const MASS: Dimensions = [1, 0, 0, 0, 0];
const LENGTH: Dimensions = [0, 1, 0, 0, 0];
const TIME: Dimensions = [0, 0, 1, 0, 0];
const ENERGY: Dimensions = [1, 2, -2, 0, 0];
const POWER: Dimensions = [1, 2, -3, 0, 0];
const FORCE: Dimensions = [1, 1, -2, 0, 0];
const PRESSURE: Dimensions = [1, -1, -2, 0, 0];

const PARSEC = 3.0856775809623245e18;

type Row = readonly [symbol: string, cgs: number, dimensions: Dimensions, ...aliases: string[]];

// The sizes are unyt's, but Msun, Mearth, Rsun, ly and mp are the IAU's or CODATA's. That solar mass is also
// SWIFT's, so a stored 1 is exactly 1e10 Msun, as it is in swiftsimio.
const TAKING_PREFIXES: readonly Row[] = [
  ["g", 1, MASS, "gram"],
  ["m", 100, LENGTH, "meter", "metre"],
  ["pc", PARSEC, LENGTH, "parsec"],
  ["s", 1, TIME, "second"],
  ["yr", 31557600, TIME, "year"],
  ["A", 1, [0, 0, 0, 1, 0], "ampere", "amp"],
  ["K", 1, [0, 0, 0, 0, 1], "kelvin"],
  ["erg", 1, ENERGY],
  ["J", 1e7, ENERGY, "joule"],
  ["eV", 1.602176562e-12, ENERGY, "electronvolt"],
  ["W", 1e7, POWER, "watt"],
  ["dyn", 1, FORCE, "dyne"],
  ["N", 1e5, FORCE, "newton"],
  ["Pa", 10, PRESSURE, "pascal"],
  ["bar", 1e6, PRESSURE],
  ["Ba", 1, PRESSURE, "barye"],
  ["Hz", 1, [0, 0, -1, 0, 0], "hertz"],
  ["Jy", 1e-23, [1, 0, -2, 0, 0], "jansky"],
  ["C", 1, [0, 0, 1, 1, 0], "coulomb"],
  ["T", 1e3, [1, 0, -2, -1, 0], "tesla"],
  ["G", 0.1, [1, 0, -2, -1, 0], "gauss"],
  ["rad", 1, NO_DIMENSIONS, "radian"],
];

const WITHOUT_PREFIXES: readonly Row[] = [
  ["Msun", 1.98841e33, MASS, "msun", "M_sun", "m_sun", "M_Sun", "solar_mass", "Solar_Mass", "solMass"],
  ["Mearth", 5.97217e27, MASS, "m_earth"],
  ["Mjup", 1.898523433e30, MASS, "m_jup"],
  ["mp", 1.67262192369e-24, MASS, "proton_mass"],
  ["me", 9.10938291e-28, MASS, "electron_mass"],
  ["amu", 1.660538921e-24, MASS, "atomic_mass_unit"],
  ["AU", 1.495978707e13, LENGTH, "au", "astronomical_unit"],
  ["ly", 9.4607304725808e17, LENGTH, "light_year"],
  ["Rsun", 6.957e10, LENGTH, "rsun", "R_sun", "r_sun", "solar_radius"],
  ["Rearth", 6.371008e8, LENGTH, "r_earth"],
  ["Rjup", 6.9911e9, LENGTH, "r_jup"],
  ["Å", 1e-8, LENGTH, "angstrom"],
  ["min", 60, TIME, "minute"],
  ["hr", 3600, TIME, "hour"],
  ["day", 86400, TIME, "d"],
  ["c", 2.99792458e10, [0, 1, -1, 0, 0]],
  ["foe", 1e51, ENERGY, "bethe"],
  ["Lsun", 3.827e33, POWER, "lsun", "L_sun", "l_sun", "solar_luminosity"],
  ["deg", Math.PI / 180, NO_DIMENSIONS, "degree"],
  ["arcmin", Math.PI / 10800, NO_DIMENSIONS, "arcminute"],
  ["arcsec", Math.PI / 648000, NO_DIMENSIONS, "arcsecond"],
  ["mas", Math.PI / 648000000, NO_DIMENSIONS, "milliarcsecond"],
  ["sr", 1, NO_DIMENSIONS, "steradian"],
  ["Zsun", 0.01295, NO_DIMENSIONS, "zsun", "Z_sun", "solar_metallicity"],
  ["%", 0.01, NO_DIMENSIONS, "percent"],
];

const PREFIXES: readonly (readonly [symbol: string, word: string, size: number])[] = [
  ["P", "peta", 1e15],
  ["T", "tera", 1e12],
  ["G", "giga", 1e9],
  ["M", "mega", 1e6],
  ["k", "kilo", 1e3],
  ["c", "centi", 1e-2],
  ["m", "milli", 1e-3],
  ["u", "micro", 1e-6],
  ["n", "nano", 1e-9],
  ["p", "pico", 1e-12],
  ["f", "femto", 1e-15],
];

const definitions = new Map<string, UnitDefinition>();
const spellings = new Map<string, string>();

function define([symbol, cgs, dimensions, ...aliases]: Row): void {
  definitions.set(symbol, { cgs, dimensions });
  for (const spelling of [symbol, ...aliases]) spellings.set(spelling, symbol);
}

for (const row of [...TAKING_PREFIXES, ...WITHOUT_PREFIXES]) define(row);
for (const [symbol, cgs, dimensions, ...aliases] of TAKING_PREFIXES) {
  for (const [prefix, word, size] of PREFIXES) {
    const names = aliases.map((alias) => word + alias);
    if (prefix === "u") names.push(`µ${symbol}`, `μ${symbol}`);
    define([prefix + symbol, size * cgs, dimensions, ...names]);
  }
}

/** The symbols that name a frame, as papers write them, each with the plain symbol that it stands for. */
export const FRAMED_SYMBOLS: ReadonlyMap<string, { plain: string; comoving: boolean }> = new Map(
  ["pc", "kpc", "Mpc", "Gpc"].flatMap((plain) =>
    [true, false].map((comoving) => [`${comoving ? "c" : "p"}${plain}`, { plain, comoving }] as const),
  ),
);

// "cpc" and "ppc" are taken from the prefixes, which keep their long names.
define(["centiparsec", 1e-2 * PARSEC, LENGTH]);
define(["picoparsec", 1e-12 * PARSEC, LENGTH]);
for (const [symbol, { plain }] of FRAMED_SYMBOLS)
  define([symbol, (definitions.get(plain) as UnitDefinition).cgs, LENGTH]);
// Its size is that of the run whose values the unit meets.
define(["h", 1, NO_DIMENSIONS]);

/** Every accepted spelling, and the symbol that it is printed as. */
export const UNIT_SPELLINGS: ReadonlyMap<string, string> = spellings;

/** The meaning of each printed symbol. */
export const UNIT_DEFINITIONS: ReadonlyMap<string, UnitDefinition> = definitions;
