import type { FileTraits } from '../capabilities.js';

export const PARQUET_TRAITS = {
  extension: /\.(parquet|pq)$/i,
  signature: /^PAR1(?![\t\r\n])\p{Cc}/u,
  storesSchema: true,
  expansion: 3,
  crawlOptions: [],
} satisfies FileTraits;
