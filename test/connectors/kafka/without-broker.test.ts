import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitBatches, visitCommitted } from '../../../src/connectors/kafka/records/decode.js';
import { encodeBatch } from '../../../src/connectors/kafka/records/encode.js';
import { share } from '../../../src/connectors/kafka/stream.js';
import { printed, testContext } from '../../api/support.js';
import { freePort } from '../../support/server.js';

const ctx = await testContext();
const brokers = `127.0.0.1:${await freePort()}`;

test.each([
  [{ brokers: undefined }, /needs the option "brokers"/],
  [{ brokers: 'kafka://me:hunter2@127.0.0.1:1' }, /^(?!.*hunter2).*broker number 1 is not host:port/],
  [{ topic: [] }, /needs the option "topic"/],
  [{ topic: 'a/b' }, /"a\/b" cannot be a Kafka topic/],
  [{ topics: 'a' }, /no option "topics".*"topic"/],
  [{ startingOffsets: 'latest' }, /"startingOffsets" is "latest"/],
  [{ startingOffsets: { t: { 0: -1 } } }, /An offset of "startingOffsets" is -1/],
  [{ startingOffsets: 'earliest', startingTimestamp: 0 }, /not both/],
  [{ endingTimestamp: new Date(Number.NaN) }, /"endingTimestamp", in milliseconds, is NaN/],
  [{ ssl: { ca: 'ca.pem' } }, /"ssl.ca" must be PEM text/],
  [{ sasl: { mechanism: 'gssapi', username: 'me' } }, /"sasl.mechanism" is "gssapi"/],
])('refuses %j', async (options, message) => {
  await expect(ctx.read.kafka({ brokers, topic: 't', ...(options as object) }).count()).rejects.toThrow(message);
});

test('says that it waits for a broker that is down, and gives up when told to', async () => {
  const { stderr } = await printed(() =>
    expect(ctx.read.kafka({ brokers, topic: 't', retryTimeoutMs: 2000 }).count()).rejects.toThrow(
      /was not available for \d+ s .*ECONNREFUSED.*"retryTimeoutMs"/s,
    ),
  );
  expect(stderr).toContain(`Kafka at ${brokers} is not available`);
});

test('a cap is dealt out in full, and never beyond a backlog', () => {
  const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
  const backlogs = fc.array(fc.oneof(fc.nat(5), fc.nat(1e9)));
  const property = fc.property(fc.integer({ min: 1, max: 1e6 }), backlogs, (cap, waiting) => {
    const shares = share(cap, waiting);
    return (
      sum(shares) === Math.min(cap, sum(waiting)) &&
      shares.every((taken, i) => taken >= 0 && taken <= Number(waiting[i]))
    );
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a batch that is cut short is left for the next fetch, and a damaged one is an error', async () => {
  const batch = await encodeBatch([{ key: null, value: Buffer.from('hello'), timeMs: 1, headers: [] }], 'none');
  for (let length = 0; length < batch.length; length++)
    expect(splitBatches(Buffer.concat([batch, batch.subarray(0, length)]))).toEqual([batch]);
  batch.write('j', batch.indexOf('hello'));
  await expect(visitCommitted([batch], [], () => {})).rejects.toThrow(/fails its checksum/);
});
