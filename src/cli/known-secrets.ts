import { Mask, secretsAmong } from '../base/secrets.js';

const known: string[] = [];

/** Gives the secrets among `values`, which this process hides in its errors and reports from now on. */
export function learnSecrets(values: Readonly<Record<string, unknown>>): string[] {
  const secrets = secretsAmong(values);
  known.push(...secrets);
  return secrets;
}

/** Hides the secrets learnt so far, and those of the environment. */
export function secretsMask(): Mask {
  return new Mask([...known, ...secretsAmong(process.env)]);
}
