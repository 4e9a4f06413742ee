import { mapConcurrently } from '../../base/concurrently.js';
import { type Field, isInteger, isNumeric, STRING } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { UNKNOWN_CODE_PAGE } from '../files/encoding.js';
import { judgeSpellings, type Observed, type Verdict } from './conventions.js';
import { type CsvFile, lineError } from './csv-file.js';
import { Evidence } from './evidence.js';
import { emptyProfile, Form, profiler, typeOf } from './forms.js';
import type { Head } from './head.js';
import { whyText } from './odd-values.js';
import type { CsvReadSettings } from './settings.js';
import { respell } from './spelling.js';
import { type RowSurvey, surveyRows } from './survey-rows.js';
import type { CsvColumn } from './values.js';

/** All that is known of one file so far. */
export interface Study extends Observed, RowSurvey {
  readonly head: Head;
  readonly verdicts: readonly (Verdict | undefined)[];
}

export interface Reading {
  readonly names: readonly string[];
  /** The columns' types, unless they are inferred. */
  readonly given: readonly Field[] | undefined;
  readonly settings: CsvReadSettings;
  readonly signal: AbortSignal;
}

/** Judges the files by their samples, and reads through those that are not clean. */
export function studyFiles(heads: readonly Head[], files: readonly CsvFile[], reading: Reading): Promise<Study[]> {
  const studies = files.map((file, index): Study => {
    const head = must(heads[index], 'a head');
    const evidence = freshEvidence(file, reading);
    for (const [place, column] of evidence.entries())
      for (const cell of distinctCells(head.rows, place)) column.add(cell);
    return { file, head, evidence, verdicts: [], notes: [], unreadable: new Map() };
  });
  const { decimalMark } = reading.settings;
  const isOdd = (study: Study): boolean =>
    study.file.isUntidy || study.verdicts.some(Boolean) || (decimalMark ? decimalMark === ',' : mayHideGroups(study));
  return surveyFiles(judged(studies, reading), isOdd, reading);
}

function distinctCells(rows: Head['rows'], place: number): Set<string> {
  return new Set(rows.map(({ cells }) => cells[place] ?? ''));
}

/** Whether a given type would accept a later `1.234` as a fraction, though nothing yet shows that it is one. */
function mayHideGroups({ file, evidence }: Study): boolean {
  if (file.isVerbatim || file.sep !== ';' || evidence.some(({ family }) => family === 'number')) return false;
  return evidence.some(({ given }) => given && isNumeric(given) && !isInteger(given));
}

/** Reads through the chosen files, and any more that this casts doubt on. */
export async function surveyFiles(
  studies: readonly Study[],
  isChosen: (study: Study) => boolean,
  reading: Reading,
): Promise<Study[]> {
  const isDue = (study: Study): boolean => !study.file.isSurveyed && isChosen(study);
  if (!studies.some(isDue)) return [...studies];
  const surveyed = await mapConcurrently(studies, async (study) => {
    const { file, head } = study;
    if (!isDue(study)) return study;
    return { ...study, ...(await surveyRows(file, head.rows, () => freshEvidence(file, reading), reading.signal)) };
  });
  return surveyFiles(judged(surveyed, reading), isChosen, reading);
}

function freshEvidence({ places, width }: CsvFile, { given, settings }: Reading): Evidence[] {
  const types = new Map(places.map((place, column) => [place, given?.[column]?.type]));
  return Array.from(
    { length: width },
    (_, place) => new Evidence(types.has(place) ? types.get(place) : STRING, settings),
  );
}

function judged(studies: readonly Study[], { settings }: Reading): Study[] {
  const all = judgeSpellings(studies, settings);
  return studies.map((study, index) => {
    const verdicts = all[index] ?? [];
    const spellings = verdicts.some(Boolean) ? verdicts.map((verdict) => verdict?.spelling ?? null) : undefined;
    return { ...study, verdicts, file: { ...study.file, spellings } };
  });
}

/** The columns, with the types that were given or that the samples suggest. */
export function sampledColumns(studies: readonly Study[], { names, given, settings }: Reading): CsvColumn[] {
  const observe = profiler(settings);
  return names.map((name, index) => {
    if (given) return { name, type: given[index]?.type ?? STRING, origin: 'given' };
    if (studies.some(({ file, verdicts }) => verdicts[file.places[index] ?? -1]?.code))
      return { name, type: STRING, origin: 'inferred' };
    const profile = emptyProfile();
    for (const { file, head } of studies) {
      const place = file.places[index] ?? -1;
      const spelling = file.spellings?.[place];
      const body = head.rows.filter(({ offset }) => offset < (file.dataEnd ?? Number.POSITIVE_INFINITY));
      for (const cell of distinctCells(body, place)) {
        if (profile.forms & Form.text) break;
        observe(profile, (spelling && cell !== file.nullValue ? respell(cell, spelling) : cell) ?? '');
      }
    }
    return { name, type: typeOf(profile), origin: profile.forms === 0 ? 'empty' : 'inferred' };
  });
}

/** Why a column of a file cannot be read without a guess that might be wrong. */
export function doubtAbout(study: Study, { name, type }: CsvColumn, index: number): BrasaError | undefined {
  const { path, places } = study.file;
  const place = places[index] ?? -1;
  const line = study.unreadable.get(place);
  if (line !== undefined) return lineError(path, line, UNKNOWN_CODE_PAGE, name);
  const doubt = type.kind === 'string' ? undefined : study.verdicts[place]?.doubt;
  return doubt
    ? new BrasaError('input', `${path}, column "${name}": ${doubt}`, { detail: { path, column: name } })
    : undefined;
}

const NOTES_SHOWN = 8;

/** One line on what was skipped or guessed, unless the files are clean. */
export function noticeOf(studies: readonly Study[], columns: readonly CsvColumn[]): string | undefined {
  const texts = columns.flatMap((column, index) => whyText(studies, column, index) ?? []);
  const noted = studies.flatMap(({ file, head, notes, verdicts }) => {
    const respelled = columns.flatMap(({ name, type }, index) => {
      const examples = type.kind === 'string' ? [] : (verdicts[file.places[index] ?? -1]?.notes ?? []);
      return examples.length > 0 ? `in "${name}" read ${examples.join(' and ')}` : [];
    });
    const kept = texts.flatMap(({ path, note }) => (path === file.path ? note : []));
    const all = [...head.notes, ...notes, ...respelled, ...kept];
    return all.length > 0 ? { path: file.path, all } : [];
  });
  const shown = noted.flatMap(({ path, all }) => all.map((note, i) => (i === 0 ? `${path}: ${note}` : note)));
  if (shown.length === 0) return undefined;
  const more = shown.length - NOTES_SHOWN;
  const rest = more > 0 ? `; and ${more} more such ${noted.length > 1 ? `in ${noted.length} files` : 'guesses'}` : '';
  return `${shown.slice(0, NOTES_SHOWN).join('; ')}${rest}.`;
}
