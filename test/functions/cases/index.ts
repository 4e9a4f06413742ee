import { aggregates } from './aggregates.js';
import { casts } from './casts.js';
import { collections } from './collections.js';
import { dates } from './dates.js';
import { json } from './json.js';
import { numbers } from './numbers.js';
import type { Suites } from './suite.js';
import { texts } from './texts.js';

export const SUITES: Suites = { ...aggregates, ...casts, ...collections, ...dates, ...json, ...numbers, ...texts };
