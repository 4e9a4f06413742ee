import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDir } from './paths.js';

const COPY = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

/** A folder in `.cache` with these `group:artifact:version` jars and all that they need at run time. */
export async function mavenJars(artifacts: readonly string[]): Promise<string> {
  const home = join(cacheDir, 'maven');
  const jars = join(home, createHash('sha256').update(artifacts.join('\n')).digest('hex').slice(0, 12));
  if (existsSync(jars)) return jars;

  await mkdir(home, { recursive: true });
  const draft = await mkdtemp(join(home, 'draft-'));
  try {
    await writeFile(join(draft, 'pom.xml'), pom(artifacts));
    // On Windows `mvn` is a batch file.
    const options = { cwd: draft, shell: process.platform === 'win32' };
    await promisify(execFile)('mvn', ['-B', '-q', COPY, '-DincludeScope=runtime', '-DoutputDirectory=jars'], options);
    await rename(join(draft, 'jars'), jars);
  } catch (error) {
    // Another process may have installed the same jars first.
    if (!existsSync(jars)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return jars;
}

function pom(artifacts: readonly string[]): string {
  const coordinates = (artifact: string): string => {
    const [group, name, version] = artifact.split(':');
    return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`).join('');
  return `<project><modelVersion>4.0.0</modelVersion>${coordinates('brasa:peers:0')}<dependencies>${dependencies}</dependencies></project>`;
}
