/** An object's place, as the SDK's commands take it. A bucket's own key is empty. */
export interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

/** Not parsed as a URL: `?`, `#` and `%` are ordinary characters of a key. */
export function addressOf(path: string): Address {
  const [, , Bucket = '', ...names] = path.split('/');
  return { Bucket, Key: names.join('/') };
}

/** What the keys inside a folder start with. */
export function prefixOf(folder: string): { Bucket: string; Prefix: string } {
  const { Bucket, Key } = addressOf(folder);
  return { Bucket, Prefix: Key && `${Key}/` };
}

export function splitPath(path: string): { parent: string; name: string } {
  if (addressOf(path).Key === '') return { parent: path, name: '' };
  const cut = path.lastIndexOf('/');
  return { parent: path.slice(0, cut), name: path.slice(cut + 1) };
}
