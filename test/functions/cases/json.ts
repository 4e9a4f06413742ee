import { type Suites, single } from './suite.js';

export const json: Suites = {
  'from-json': {
    schema: { j: 'string' },
    rows: single(
      '{"a": 1, "b": "x"}',
      '{"a": 1.5, "b": 2}',
      '{"a": "7", "b": {"c": [1, 2]}}',
      '{"A": 1, "b": null}',
      '{"a": 3000000000, "b": true}',
      '{"a": true, "b": "é\\n\\u00f1\\""}',
      '{"a": [1, null, 3], "b": [{"c": 1}, {"c": 2}]}',
      '{"a": "NaN", "b": "2024-03-10T08:05:09Z"}',
      '{"a": {"c": 5}}',
      '{}',
      '{"a": ',
      'oops',
      '7',
      '',
      ' ',
      null,
    ),
    cases: (F) => [
      ...[
        'a int, b string',
        'a bigint',
        'a double',
        'a boolean',
        'a decimal(12,1)',
        'a array<int>',
        'a struct<c:int>',
        'a map<string,int>',
        'b timestamp',
        'map<string,string>',
      ].map((schema) => F.fromJson('j', schema)),
      ...['$.a', '$.b', '$.b.c[1]', "$['a'][0]", '$.b[*].c', '$'].map((path) => F.getJsonObject('j', path)),
    ],
  },
  'from-json-arrays': {
    schema: { j: 'string' },
    rows: single('[{"a": 1, "d": "2024-02-29"}, {"a": null}, null]', ' []', '{"a": 2}', '[', null),
    cases: (F) => [F.fromJson('j', 'array<struct<a:int,d:date>>')],
  },
  'to-json': {
    schema: { s: 'string', x: 'double', m: 'decimal(5,2)', t: 'timestamp' },
    timeZone: 'Asia/Kolkata',
    rows: [
      ['a"b\\c\n\u001f/é😀', 1, '1.50', new Date('2024-03-10T08:05:09.120Z')],
      ['', NaN, '-0.05', new Date(0)],
      ['x', 1e21, null, null],
      [null, null, null, null],
    ],
    cases: (F) => [
      F.toJson(F.struct('s', 'x', 'm', 't')),
      F.toJson(F.array('x', 'x')),
      F.toJson(F.createMap('id', F.array('s'))),
      F.toJson(F.struct(F.toDate('t').as('day'), F.col('s').cast('binary').as('bytes'), F.col('x').gt(1).as('a "b"'))),
      F.toJson('s'),
    ],
  },
};
