import type { Case } from '../case.js';
import { generated } from '../data.js';
import { topProducts } from './top-products.js';

/** The generator's scale that gives about 100 MB. The S3 server slows down with the size of an object. */
const FULL_SIZE = 2.2;

/** It has no peer, so the first of Brasa's engines is the baseline. */
export const s3Scan: Case = {
  ...topProducts,
  name: 's3-scan',
  prepare: async ({ scale = 1 }) => ({ input: await generated('retail', scale * FULL_SIZE) }),
  peers: {},
};
