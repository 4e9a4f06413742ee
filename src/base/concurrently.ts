const WIDTH = 16;

/** Maps with a few calls in flight, so that many files neither wait in turn nor use up the open-file limit. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (let from = 0; from < items.length; from += WIDTH) {
    const batch = await Promise.allSettled(items.slice(from, from + WIDTH).map((item, i) => work(item, from + i)));
    for (const result of batch) {
      if (result.status === 'rejected') throw result.reason;
      results.push(result.value);
    }
  }
  return results;
}
