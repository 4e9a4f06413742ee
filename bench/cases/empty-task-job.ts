import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { defineJob } from 'brasa';

const TASKS = 100;

export default defineJob({
  name: 'empty-task',
  params: { output: {} },
  async run(ctx, { output }) {
    const sizes: number[] = [];
    for (let i = 0; i < TASKS; i++) sizes.push((await ctx.range(0).collect()).length);
    await writeFile(join(output, 'sizes.json'), JSON.stringify(sizes));
  },
});
