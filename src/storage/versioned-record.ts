/** The JSON object in a stored text. Gives nothing if it is damaged, of another version, or fails `isValid`. */
export function parseVersioned<T>(content: string, version: number, isValid: (record: T) => boolean): T | undefined {
  try {
    const record = JSON.parse(content);
    return record.version === version && isValid(record) ? record : undefined;
  } catch {
    return undefined;
  }
}
