import { condaProgram } from './conda.js';
import { available } from './server.js';

/** The major version that the files in `deploy/` install. */
export const DEPLOYED_NODE = 24;

/** The path of `node` of that major version. Its `npm` lies beside it. */
export function nodeProgram(major: number): Promise<string> {
  return condaProgram([`nodejs=${major}`], 'node');
}

/** For `describe.skipIf(!(await hasNode(24)))`. */
export function hasNode(major: number): Promise<boolean> {
  return available(() => nodeProgram(major), `Node ${major} is needed: put micromamba on PATH, which will fetch it.`);
}
