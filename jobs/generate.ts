import { BrasaError, defineJob } from 'brasa';
import { retail } from './datasets/retail.js';

const datasets = { retail };

export default defineJob({
  name: 'generate',
  description: 'Writes sample data for the other jobs. The same scale and seed give the same rows.',
  params: {
    dataset: { description: 'What to make', choices: Object.keys(datasets) as (keyof typeof datasets)[] },
    scale: { description: 'Multiplies the number of rows', default: 1 },
    seed: { description: 'Seeds the random values', default: 1 },
    output: { description: 'Folder for the tables, which are overwritten' },
  },
  async run(ctx, { dataset, ...options }) {
    if (options.scale <= 0) throw new BrasaError('usage', `--scale is ${options.scale}. It must be more than 0.`);
    await datasets[dataset](ctx, options);
  },
});
