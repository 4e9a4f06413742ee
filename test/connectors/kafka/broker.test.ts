import { beforeAll, describe } from 'vitest';
import { testContext } from '../../api/support.js';
import { hasKafka, type KafkaServer, startKafka } from '../../support/kafka.js';
import { accessSuite } from './access.suite.js';
import { readSuite } from './read.suite.js';
import { streamSuite } from './stream.suite.js';
import { writeSuite } from './write.suite.js';

describe.skipIf(!(await hasKafka()))('Kafka', async () => {
  const world = { ctx: await testContext(), kafka: undefined as unknown as KafkaServer };
  beforeAll(async () => {
    world.kafka = await startKafka({ secure: true });
    return () => world.kafka.close();
  });

  describe('read', () => readSuite(world));
  describe('write', () => writeSuite(world));
  describe('stream', () => streamSuite(world));
  describe('access', () => accessSuite(world));
});
