import { join } from 'node:path';
import { root } from '../../scripts/bundle.js';

export { root };
export const cacheDir = join(root, '.cache');
export const cliPath = join(root, 'dist', 'cli.js');
export const tscPath = join(root, 'node_modules', 'typescript', 'bin', 'tsc');
