import { describe, expect, it } from 'vitest';
import { detectFormat } from '../../src/connectors/detect-format.js';
import { tempDir } from '../support/temp.js';

describe('detectFormat', () => {
  it.each([
    ['A.CSV', '', 'csv'],
    ['a.jsonl.gz', '', 'json'],
    ['part-0.snappy.parquet', '', 'parquet'],
    ['data', 'PAR1\x15\x04', 'parquet'],
    ['data', '\ufeff[\n {"a": 1}]', 'json'],
    ['data.txt', 'PAR1,b\n', 'csv'],
  ])('takes %s holding %j for %s', async (name, content, format) => {
    expect(await detectFormat(tempDir({ [name]: content, _SUCCESS: '' }))).toBe(format);
  });

  it('refuses a mix', async () => {
    await expect(detectFormat(tempDir({ 'a.csv': '', 'b.json': '' }))).rejects.toThrow('several formats');
  });
});
