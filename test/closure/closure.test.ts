import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { udf } from 'brasa';
import { expect, it } from 'vitest';
import { pack } from '../../src/closure/pack.js';
import { unpack } from '../../src/closure/unpack.js';
import { testContext } from '../api/support.js';

const ctx = await testContext();

async function copy<F extends object>(fn: F): Promise<F> {
  return unpack(deserialize(serialize(await pack(fn, () => undefined)))) as F;
}

it('copies functions that call each other, and leaves the originals alone', async () => {
  let calls = 0;
  const even = (n: number): boolean => ++calls > 0 && (n === 0 || odd(n - 1));
  const odd = (n: number): boolean => ++calls > 0 && n !== 0 && even(n - 1);
  expect((await copy((n: number) => [even(n), calls]))(5)).toEqual([false, 6]);
  expect(calls).toBe(0);
});

it('keeps apart the variables of two calls', async () => {
  const counter = () => {
    let n = 0;
    return () => ++n;
  };
  const [a, b] = [counter(), counter()];
  expect((await copy(() => [a(), a(), b()]))()).toEqual([1, 2, 1]);
});

it('copies classes, instances, accessors, cycles and bound functions', async () => {
  class Shape {
    constructor(readonly side: number) {}
    grown(): Square {
      return new Square(this.side + 1);
    }
  }
  class Square extends Shape {
    get area(): number {
      return this.side ** 2;
    }
  }
  const ring = {
    shapes: [new Square(2)],
    max: Math.max.bind(null, 5),
    self: {},
    first() {
      return this.shapes[0];
    },
  };
  ring.self = ring;
  const fn = await copy(() => [
    ring.first()?.grown().area,
    ring.self === ring,
    ring.max(1),
    ring.first() instanceof Shape,
  ]);
  expect(fn()).toEqual([9, true, 5, true]);
});

it('copies dates, patterns, bytes and formatters', async () => {
  const [day, word, bytes] = [new Date(0), /b+/i, Buffer.from('hi')];
  const [euros, encoder] = [new Intl.NumberFormat('de-DE', { minimumFractionDigits: 2 }), new TextEncoder()];
  const fn = await copy(() => [
    day.getTime(),
    word.test('B'),
    `${bytes}`,
    euros.format(1234.5),
    encoder.encode('é').length,
  ]);
  expect(fn()).toEqual([0, true, 'hi', '1.234,50', 2]);
});

class Secretive {
  #n = 1;
  get n(): number {
    return this.#n;
  }
}

it.each<[string, unknown]>([
  ['Promise', Promise.resolve()],
  ['WeakMap', new WeakMap()],
  ['Hash', createHash('md5')],
  ['Proxy', new Proxy({}, {})],
  ['#private', new Secretive()],
  ['DataFrame', ctx.range(1)],
  ['Context', ctx],
  ['UDF', udf(() => 1, { returns: 'int' })],
])('refuses a %s, and names the variable', async (what, value) => {
  const settings = { value };
  const helper = () => settings.value;
  const frame = ctx.range(1).select(udf(() => String(helper()), { returns: 'string' })());
  await expect(frame.explain()).rejects.toThrow(
    new RegExp(`uses "settings.value" \\(through helper\\), which is .*${what}`),
  );
});
