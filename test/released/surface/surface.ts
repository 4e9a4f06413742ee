/** Names that a program can use, each with what it takes or gives. As text, a line is `name: this | that`. */
export class Surface {
  private readonly entries = new Map<string, Set<string>>();

  static parse(text: string): Surface {
    const surface = new Surface();
    for (const line of text.split(/\r?\n/).filter(Boolean)) {
      const [name = '', traits] = line.split(/: (.*)/);
      surface.add(name, ...(traits?.split(' | ') ?? []));
    }
    return surface;
  }

  add(name: string, ...traits: string[]): void {
    this.entries.set(name, new Set([...(this.entries.get(name) ?? []), ...traits]));
  }

  /** Adds the fields of a JSON value, at every depth, with their types. */
  addJson(name: string, value: unknown): void {
    this.add(name, value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
    if (Array.isArray(value)) for (const item of value) this.addJson(`${name}[]`, item);
    else if (value && typeof value === 'object')
      for (const [key, field] of Object.entries(value)) this.addJson(`${name}.${key}`, field);
  }

  namesWith(trait: string): string[] {
    return [...this.entries].flatMap(([name, traits]) => (traits.has(trait) ? [name] : []));
  }

  /** The lines of this surface that `later` lacks. A choice of texts may widen to any string. */
  missingFrom(later: Surface): string[] {
    return [...this.entries].flatMap(([name, traits]) => {
      const kept = later.entries.get(name);
      if (!kept) return [name];
      const gone = [...traits].filter((trait) => !kept.has(trait) && !(trait.startsWith('"') && kept.has('string')));
      return gone.length > 0 ? [line(name, gone)] : [];
    });
  }

  toString(): string {
    const names = [...this.entries.keys()].sort();
    return names.map((name) => `${line(name, [...(this.entries.get(name) ?? [])].sort())}\n`).join('');
  }
}

function line(name: string, traits: readonly string[]): string {
  return traits.length > 0 ? `${name}: ${traits.join(' | ')}` : name;
}
