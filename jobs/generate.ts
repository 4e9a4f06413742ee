import { BrasaError, defineJob } from 'brasa';
import { events } from './datasets/events.js';
import { retail } from './datasets/retail.js';
import { store } from './datasets/store.js';
import { ventas } from './datasets/ventas.js';

const datasets = { retail, store, ventas, events };

export default defineJob({
  name: 'generate',
  description: 'Writes sample data for the other jobs. The same scale and seed give the same rows.',
  params: {
    dataset: { description: 'What to make', choices: Object.keys(datasets) as (keyof typeof datasets)[] },
    scale: { description: 'Multiplies the number of rows', default: 1 },
    seed: { description: 'Seeds the random values', default: 1 },
    output: { description: 'Folder for the tables, which are overwritten' },
    typed: { description: "Give the store's columns number and date types, in place of strings", default: false },
  },
  async run(ctx, { dataset, ...options }) {
    if (options.scale <= 0) throw new BrasaError('usage', `--scale is ${options.scale}. It must be more than 0.`);
    await datasets[dataset](ctx, options);
  },
});
