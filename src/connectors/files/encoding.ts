import { BrasaError } from '../../base/errors.js';

/** What Windows-1252 has from 0x80 to 0x9f. Some releases of Node 20 decode it as Latin-1, which has controls there. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Pieces of UTF-8, unassigned bytes, runs of accents, and signs inside words: other encodings, seen as this one. */
const NOT_WESTERN =
  /[\xc2\xc3][\x80-\xbf]|[\x81\x83\x8d\x8f\x90\x9d]|[\xc0-\xff]{3}|[\x80-\x9f\xa1-\xff]{4}|[a-z\xc0-\xff][¡-¨¬¯±³¶¸¹¼-¿][a-z]|£[a-z\xc0-\xff]/;

export const UNKNOWN_CODE_PAGE =
  'the text is not UTF-8, and does not look like Windows-1252.\n' +
  "Name its code page, as in { encoding: 'windows-1251' }, or save the file as UTF-8.";

export function fromWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (extra) => WINDOWS_EXTRAS.charAt(extra.charCodeAt(0) - 0x80));
}

export function looksWestern(bytes: Buffer): boolean {
  return !NOT_WESTERN.test(bytes.toString('latin1'));
}

/** UTF-16 shows by its byte-order mark, or by the zeros beside its first two characters. */
export function markedEncoding([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? 'utf-16be' : undefined;
}

/** Turns chunks into UTF-8. A last call with no chunk fails if a character was left incomplete. */
export function decoderFor(encoding: string): (chunk?: Buffer) => Buffer {
  if (encoding === 'utf-8') return (chunk = Buffer.alloc(0)) => chunk;
  if (encoding === 'windows-1252') return (chunk = Buffer.alloc(0)) => Buffer.from(fromWindows1252(chunk));
  const decoder = new TextDecoder(encoding, { fatal: true });
  return (chunk) => Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
}

/** The standard name of the encoding that the options ask for. */
export function encodingOption({ encoding }: Readonly<Record<string, unknown>>): string | undefined {
  if (encoding === undefined) return undefined;
  try {
    return new TextDecoder(String(encoding)).encoding;
  } catch {
    throw new BrasaError(
      'usage',
      `The option "encoding" is ${JSON.stringify(encoding)}. Use a name such as utf-8, windows-1250 or shift_jis.`,
    );
  }
}
