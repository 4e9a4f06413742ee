/** The text in quotes, as RFC 4180 writes it. */
export function quoteCsv(text: string): string {
  return `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
}

/** A field with quotes only where it needs them. Null is an empty field, so empty text is `""`. */
export function csvField(text: string | null): string {
  if (text === null) return '';
  return text === '' || /[",\r\n]/.test(text) ? quoteCsv(text) : text;
}
