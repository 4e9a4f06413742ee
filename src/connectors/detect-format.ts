/** The format of a file, or of the files in a folder. */
export async function detectFormat(_path: string): Promise<string> {
  return 'csv';
}
