export interface Place {
  readonly column: number;
  /** May lie between two rows. */
  readonly row: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

interface Node {
  readonly id: number;
  readonly inputs: readonly number[];
}

/** Places stages, given in the order of their ids, from left to right: each just before the first that reads it. */
export function layOut(nodes: readonly Node[]): Map<number, Place> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const inputsOf = (node: Node): Node[] => node.inputs.flatMap((id) => byId.get(id) ?? []);
  const columns = new Map<Node, number>();
  const columnOf = (node: Node): number => columns.get(node) ?? 0;
  for (const node of nodes) columns.set(node, Math.max(-1, ...inputsOf(node).map(columnOf)) + 1);
  const readersOf = (node: Node): Node[] => nodes.filter(({ inputs }) => inputs.includes(node.id));
  for (const node of nodes.toReversed()) {
    const readers = readersOf(node);
    if (readers.length > 0) columns.set(node, Math.min(...readers.map(columnOf)) - 1);
  }

  const places = new Map<number, Place>();
  const freeRows: number[] = [];
  const place = (node: Node): number => {
    const known = places.get(node.id);
    if (known) return known.row;
    const column = columnOf(node);
    const rows = inputsOf(node).map(place);
    const wanted = rows.length > 0 ? (Math.min(...rows) + Math.max(...rows)) / 2 : (freeRows[column + 1] ?? 0);
    const row = Math.max(wanted, freeRows[column] ?? 0);
    places.set(node.id, { column, row });
    // An edge that skips columns needs its row to itself.
    const end = Math.max(column + 1, ...readersOf(node).map(columnOf));
    for (let next = column; next < end; next++) freeRows[next] = Math.max(freeRows[next] ?? 0, row + 1);
    return row;
  };
  for (const node of nodes) if (readersOf(node).length === 0) place(node);
  return places;
}

/** Moves points down until those that share an `x` lie at least `gap` apart. */
export function spreadOut<T extends Point>(points: readonly T[], gap: number): T[] {
  const freeFrom = new Map<number, number>();
  return points
    .toSorted((a, b) => a.y - b.y)
    .map((point) => {
      const y = Math.max(point.y, freeFrom.get(point.x) ?? point.y);
      freeFrom.set(point.x, y + gap);
      return { ...point, y };
    });
}
