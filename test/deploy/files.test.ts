import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { costly } from '../support/costly.js';
import { DEPLOYED_NODE } from '../support/node.js';
import { root } from '../support/paths.js';
import { pythonEnv } from '../support/python.js';
import { available, onPath } from '../support/server.js';
import { tempDir } from '../support/temp.js';

const deploy = join(root, 'deploy');
const read = (name: string): string => readFileSync(join(deploy, name), 'utf8');
const linters = () => pythonEnv(['cfn-lint==1.64.0', 'check-jsonschema==0.40.0']);
const run = (command: string, ...args: string[]) =>
  new Child(command, args, { env: { AWS_EC2_METADATA_DISABLED: 'true' } }).exited;

/** A copy of a file with one mistake, which its checker must find. */
function spoiled(name: string, right: string, wrong: string): string {
  const copy = name.replace(/.*\//, '');
  return join(tempDir({ [copy]: read(name).replace(right, wrong) }), copy);
}

describe('linters', costly, () => {
  // Not at the top of the file, where `npm test` would install them too.
  beforeEach(async ({ skip }) =>
    skip(!(await available(linters, 'cfn-lint is needed: install Python 3 with venv and pip.'))),
  );

  test('the CloudFormation template passes cfn-lint', async () => {
    const wrong = spoiled('aws/cluster.yaml', '!Ref HostGroup', '!Ref Nothing');
    const files = [join(deploy, 'aws/cluster.yaml'), wrong];
    const { stdout, stderr } = await run((await linters()).bin('cfn-lint'), '--format', 'json', '--', ...files);
    expect(stderr).toBe('');
    const faulted = new Set(JSON.parse(stdout).map((finding) => finding.Filename));
    expect([...faulted], stdout).toEqual([wrong]);
  });

  test('the Compose file fits its schema', async () => {
    const program = (await linters()).bin('check-jsonschema');
    const check = (file: string) => run(program, '--builtin-schema', 'vendor.compose-spec', file);
    expect(await check(join(deploy, 'compose.yaml'))).toMatchObject({ status: 0 });
    expect((await check(spoiled('compose.yaml', 'replicas', 'replica'))).stdout).toContain("'replica'");
  });
});

test.skipIf(!onPath('systemd-analyze'))('the units pass systemd-analyze verify', async () => {
  const units = readdirSync(join(deploy, 'systemd')).map((name) => join(deploy, 'systemd', name));
  expect(await run('systemd-analyze', 'verify', ...units)).toMatchObject({ status: 0, stderr: '' });
  const wrong = spoiled('systemd/brasa-worker.service', 'KillMode', 'KilMode');
  expect((await run('systemd-analyze', 'verify', wrong)).stderr).toContain('KilMode');
});

test('nothing is open to the world, and the image does not run as root', () => {
  expect(read('aws/cluster.yaml')).not.toMatch(/Cidr|(PubliclyAccessible|AssociatePublicIpAddress): true/);
  expect(read('compose.yaml').match(/(?<=ports:\s+- ).*/g)).toEqual(['127.0.0.1:8080:8080']);
  expect(read('Dockerfile').split('FROM').at(-1)).toMatch(/^USER node$/m);
});

test('the image and the AWS hosts take the Node that the tests deploy on, and only locked packages', () => {
  const [image, host] = [read('Dockerfile'), read('aws/set-up-host.sh')];
  for (const text of [image, host]) {
    expect(new Set(text.match(/(?<=\bnode(:|js|-))\d+/g))).toEqual(new Set([String(DEPLOYED_NODE)]));
    expect(text).not.toMatch(/npm (i|install)\b/);
  }
  expect(image).toContain('npm ci');
  expect(host).toContain('deploy/install.sh');
});
