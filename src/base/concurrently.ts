import pMap from 'p-map';

/**
 * Maps with a few calls in flight, so that many files neither wait in turn nor use up the open-file limit.
 * It rejects with the error of the earliest item that failed, and only once nothing runs, so the caller can clean up.
 */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  work: (item: T, index: number) => Promise<R>,
  concurrency = 16,
): Promise<R[]> {
  const errors = new Map<number, unknown>();
  const attempt = async (item: T, index: number): Promise<unknown> => {
    try {
      return errors.size === 0 && (await work(item, index));
    } catch (error) {
      return errors.set(index, error);
    }
  };
  const results = await pMap(items, attempt, { concurrency });
  if (errors.size > 0) throw errors.get(Math.min(...errors.keys()));
  return results as R[];
}
