import type { FileTraits } from '../capabilities.js';

export const CSV_TRAITS = {
  extension: /\.(csv|tsv)(\.gz)?$/i,
  dialect: ['header', 'sep', 'delimiter', 'quote', 'escape', 'nullValue', 'dateFormat', 'timestampFormat'],
} satisfies FileTraits;
