import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode, encode } from '../../src/bus/codec.js';
import { FrameJoiner, toFrames } from '../../src/bus/frames.js';
import { parseNatsAddress } from '../../src/bus/nats-address.js';

const roundTrip = (value: unknown): unknown => decode(Buffer.from(encode(value)));

describe('the codec', () => {
  it.each([
    [-0],
    [Number.NaN],
    [Number.NEGATIVE_INFINITY],
    [0.1],
    [2 ** 53 - 1],
    [undefined],
    [1n],
    [-(2n ** 100n)],
    ['a\ud800b'],
    [new Date(-1)],
    [new Map([[1, -0]])],
    [JSON.parse('{"__proto__": 1, "toJSON": 2}')],
  ])('keeps %o', (value) => {
    expect(roundTrip({ value, list: [value] })).toStrictEqual({ value, list: [value] });
  });

  it('keeps any plain data', () => {
    const data = fc.anything({ withBigInt: true, withMap: true, withSet: true, withDate: true });
    fc.assert(
      fc.property(data, (value) => void expect(roundTrip(value)).toEqual(value)),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe('frames', () => {
  const join = (frames: Uint8Array[]): string[] => {
    const joiner = new FrameJoiner();
    return frames.flatMap((frame) => joiner.add(frame)?.toString() ?? []);
  };
  const [a, b] = ['a'.repeat(300), 'b'.repeat(300)];

  it('joins two messages that arrive interleaved', () => {
    const others = toFrames(Buffer.from(b), 100);
    const mixed = toFrames(Buffer.from(a), 100).flatMap((frame, i) => [frame, ...others.slice(i, i + 1)]);
    expect(Math.max(...mixed.map((frame) => frame.length))).toBe(100);
    expect(join(mixed)).toEqual([a, b]);
  });

  it('drops a message that lacks a frame', () => {
    expect(join([...toFrames(Buffer.from(a), 100).toSpliced(1, 1), ...toFrames(Buffer.from(b), 100)])).toEqual([b]);
  });
});

describe('a NATS address', () => {
  it('gives its login, and is shown without it', () => {
    expect(parseNatsAddress('nats://ana:p%40ss@one,two:5')).toMatchObject({
      shown: 'nats://one:4222,nats://two:5',
      login: { user: 'ana', pass: 'p@ss' },
    });
  });

  it('is not repeated when it is wrong', () => {
    expect(() => parseNatsAddress('http://ana:secret@one')).toThrow(/^(?!.*secret).*not valid/);
    for (const login of ['secret,x', 'secret?x', 'ana:p@secret,x', 'secret/x', 'secret#x']) {
      expect(() => parseNatsAddress(`nats://${login}@one`)).toThrow(/^(?!.*secret).*percent-encode/);
    }
    expect(parseNatsAddress('nats://t@one, nats://t@two').servers).toEqual(['one:4222', 'two:4222']);
  });
});
