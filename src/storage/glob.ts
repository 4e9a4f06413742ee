/** Which files under a folder are wanted, by their relative names. */
export interface Selection {
  /** Whether this folder or file can be, or hold, a wanted file. */
  mayHold(name: string): boolean;
  has(name: string): boolean;
}

export const EVERYTHING: Selection = { mayHold: () => true, has: () => true };

/** Takes the parts of a pattern, from folder to file. A folder that matches gives all of its files. */
export async function compileGlob(parts: readonly string[]): Promise<Selection> {
  const { default: picomatch } = await import('picomatch');
  // The library would read these characters as a regular expression's.
  const compile = (glob: string) =>
    picomatch(glob.replace(/[()|+]/g, '[$&]'), { noextglob: true, nonegate: true, posix: true, windows: false });
  const whole = compile(parts.join('/'));
  const open = parts.findIndex((part) => part.includes('**') || /\{[^}]*$/.test(part));
  const leading = (open < 0 ? parts : parts.slice(0, open)).map(compile);
  return {
    mayHold: (name) => name.split('/').every((part, depth) => leading[depth]?.(part) ?? true),
    has: (name) => name.split('/').some((_, depth, all) => whole(all.slice(0, depth + 1).join('/'))),
  };
}
