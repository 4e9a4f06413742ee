import { type DataType, isNumeric } from '../../../base/data-type.js';
import type { CsvSettings } from '../settings.js';
import { interpretDate, interpretNumber, isMissing, isStandard, type Notation } from './notation.js';

/** What the values of one column of one file show of how they are spelled. */
export class NotationStats {
  kind: Notation['kind'] = 'other';
  /** For each convention, a value that fits only it. */
  readonly only: [string?, string?] = [];
  /** A value that means one thing under each. */
  either: string | undefined;
  /** A value that is not in standard notation under the first convention. */
  nonStandard: string | undefined;
  /** A word that stands for null. */
  missing: string | undefined;
  /** The value that made the column text. */
  firstText: string | undefined;
  hasValues = false;
  /** Whether the column is text whatever else it holds. */
  isText: boolean;

  private trailingZero: string | undefined;
  private readonly scales = new Set<number>();
  private readonly readsNumbers: boolean;
  private readonly readsDates: boolean;

  /** `given` is the type in the user's schema. */
  constructor(
    readonly given: DataType | undefined,
    private readonly settings: CsvSettings,
  ) {
    const isTemporal = given?.kind === 'date' || given?.kind === 'timestamp';
    this.isText = given?.kind === 'string' || given?.kind === 'binary';
    this.readsNumbers = !given || isNumeric(given);
    this.readsDates = (!given || isTemporal) && !settings.date && !settings.timestamp;
  }

  /** A value such as 1.10 among others such as 1.1: no number format writes both, and as numbers they would merge. */
  get code(): string | undefined {
    const hasPoints = this.only[0] !== undefined && this.only[1] === undefined;
    return !this.given && hasPoints && this.scales.size > 1 ? this.trailingZero : undefined;
  }

  add(written: string | null): void {
    const value = this.isText ? undefined : written?.trim();
    if (!value || value === this.settings.nullValue) return;
    if (isMissing(value)) {
      this.missing ??= value;
      return;
    }
    this.hasValues = true;
    const number = this.readsNumbers ? interpretNumber(value) : undefined;
    const parsed = number ?? (this.readsDates ? interpretDate(value) : undefined);
    if (!parsed) {
      const mayFitPattern = (this.settings.date ?? this.settings.timestamp) !== undefined && /\d/.test(value);
      this.isText = !this.given && !isStandard(value) && !mayFitPattern;
      if (this.isText) this.firstText = value;
      return;
    }
    const fraction = /^\d+\.(\d+)$/.exec(value)?.[1];
    if (fraction) this.scales.add(fraction.length);
    if (fraction && fraction.length > 1 && fraction.endsWith('0')) this.trailingZero ??= value;
    const [first, second] = parsed;
    if (first === value && second === value) return;
    // Digits in groups, with nothing else to go by, may be a phone number.
    if (!this.given && /^\+?[\d ]+$/.test(value)) return;
    this.kind = number ? 'number' : 'date';
    if (first !== value) this.nonStandard ??= value;
    if (first === undefined || second === undefined) this.only[first === undefined ? 1 : 0] ??= value;
    else if (first !== second) this.either ??= value;
  }
}
