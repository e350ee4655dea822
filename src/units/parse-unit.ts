import { didYouMean } from "../support/names";
import { UNIT_SPELLINGS } from "./unit-table";

/** A unit as it is written: a number times powers of symbols. */
export interface UnitExpression {
  readonly coefficient: number;
  readonly powers: ReadonlyMap<string, number>;
}

const LONGEST_UNIT = 200;
const TOKEN = /\*\*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[\p{L}_]+|\S/gu;
const ONE: UnitExpression = { coefficient: 1, powers: new Map() };

/** Snaps sums of fractions, so that three cube roots make exactly one. */
export function tidyExponent(exponent: number): number {
  const snapped = Math.round(exponent * 5040) / 5040;
  return (Math.abs(snapped - exponent) < 1e-6 ? snapped : exponent) + 0;
}

/** `left` times `right` to the power `exponent`. */
export function combine(left: UnitExpression, right: UnitExpression, exponent: number): UnitExpression {
  const powers = new Map(left.powers);
  for (const [symbol, power] of right.powers) {
    const total = tidyExponent((powers.get(symbol) ?? 0) + power * exponent);
    if (total === 0) powers.delete(symbol);
    else powers.set(symbol, total);
  }
  return { coefficient: left.coefficient * right.coefficient ** exponent, powers };
}

function adviceOn(name: string): string {
  const length = /^([kMG]?pc)cm$/.exec(name);
  return length
    ? ` Write "c${length[1]}" for comoving ${length[1]}.`
    : didYouMean(name, UNIT_SPELLINGS.keys());
}

class UnitParser {
  private readonly tokens: string[];
  private position = 0;

  constructor(private readonly text: string) {
    this.tokens = text.match(TOKEN) ?? [];
  }

  parse(): UnitExpression {
    if (this.tokens.length === 0) return ONE;
    const unit = this.product();
    if (this.position < this.tokens.length) this.fail(`"${this.tokens[this.position]}" is unexpected.`);
    if (!(unit.coefficient > 0 && Number.isFinite(unit.coefficient))) this.fail("its size must be positive.");
    return unit;
  }

  private fail(reason: string): never {
    throw new RangeError(`Cannot read the unit ${JSON.stringify(this.text)}: ${reason}`);
  }

  private accept(...wanted: string[]): boolean {
    const found = wanted.includes(this.tokens[this.position]);
    if (found) this.position++;
    return found;
  }

  private product(): UnitExpression {
    let unit = this.power();
    let divided = false;
    for (;;) {
      if (this.accept("/")) {
        unit = combine(unit, this.power(), -1);
        divided = true;
      } else if (this.accept("*")) unit = combine(unit, this.power(), 1);
      else if (!/^[\p{L}(]/u.test(this.tokens[this.position] ?? "")) return unit;
      else if (divided) this.fail('a space after "/" is ambiguous. Use "*", "/" or brackets.');
      else unit = combine(unit, this.power(), 1);
    }
  }

  private power(): UnitExpression {
    const base = this.atom();
    return this.accept("**", "^") ? combine(ONE, base, this.exponent()) : base;
  }

  private exponent(): number {
    if (this.accept("-")) return -this.exponent();
    if (this.accept("+")) return this.exponent();
    const bracketed = this.accept("(");
    let value = bracketed ? this.exponent() : Number(this.tokens[this.position++]);
    if (bracketed && this.accept("/")) value /= this.exponent();
    if (bracketed) this.closeBracket();
    if (!Number.isFinite(value)) this.fail('a power must be a number, as in "cm**-3" or "s**(1/2)".');
    return value;
  }

  private closeBracket(): void {
    if (!this.accept(")")) this.fail("a bracket is not closed.");
  }

  private atom(): UnitExpression {
    if (this.accept("dimensionless")) return ONE;
    const isRoot = this.accept("sqrt");
    if (this.accept("(")) {
      const inner = this.product();
      this.closeBracket();
      return combine(ONE, inner, isRoot ? 0.5 : 1);
    }
    if (isRoot) this.fail("sqrt needs brackets.");
    const token: string | undefined = this.tokens[this.position++];
    if (token === undefined) this.fail("it ends too soon.");
    if (/^\.?\d/.test(token)) return { coefficient: Number(token), powers: ONE.powers };
    const symbol = UNIT_SPELLINGS.get(token);
    if (symbol) return { coefficient: 1, powers: new Map([[symbol, 1]]) };
    this.fail(
      /^\p{L}/u.test(token) ? `"${token}" is unknown.${adviceOn(token)}` : `"${token}" is unexpected.`,
    );
  }
}

/** Reads text such as "1e10*Msun/kpc**3". */
export function parseUnitExpression(text: string): UnitExpression {
  if (text.length > LONGEST_UNIT) throw new RangeError(`A unit has at most ${LONGEST_UNIT} characters.`);
  return new UnitParser(text).parse();
}
