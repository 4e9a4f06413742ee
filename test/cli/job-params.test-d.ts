import { defineJob } from 'brasa';
import { expectTypeOf } from 'vitest';

defineJob({
  name: 'types-follow-declarations',
  params: {
    input: { description: 'Required text' },
    output: { required: false },
    top: { default: 3 },
    count: { type: 'number', required: false },
    from: { choices: ['latest', 'earliest'], default: 'latest' },
    bookmark: { type: 'boolean' },
  },
  run(_ctx, params) {
    expectTypeOf(params).toEqualTypeOf<{
      input: string;
      output: string | undefined;
      top: number;
      count: number | undefined;
      from: 'latest' | 'earliest';
      bookmark: boolean;
    }>();
  },
});

// @ts-expect-error: the job declares no such parameter.
defineJob({ name: 'undeclared', run: (_ctx, { input }) => input });
