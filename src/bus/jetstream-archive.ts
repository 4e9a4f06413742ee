import { type NatsConnection, type NatsError, StorageType, type StreamState } from 'nats';
import { ARCHIVE_ENTRIES, type Archive } from './archive.js';
import { codeOf, NO_MESSAGE, NO_STREAM, replicasFor } from './jetstream-register.js';

const STREAM = 'BRASA_HISTORY';
const SUBJECT = 'brasa.history';
const TIMEOUT_MS = 2000;

/** An archive in a stream, whose limits drop the oldest entries. */
export class JetStreamArchive implements Archive {
  constructor(private readonly connection: NatsConnection) {}

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.state();
    await this.connection.jetstream({ timeout: TIMEOUT_MS }).publish(`${SUBJECT}.${key}`, bytes);
  }

  async all(): Promise<Uint8Array[]> {
    const { streams } = await this.connection.jetstreamManager({ timeout: TIMEOUT_MS, checkAPI: false });
    const { subjects = {} } = await this.state();
    const reads = Object.keys(subjects).map((subject) =>
      streams.getMessage(STREAM, { last_by_subj: subject }).catch((error: NatsError) => {
        if (codeOf(error) !== NO_MESSAGE) throw error;
        return [];
      }),
    );
    return (await Promise.all(reads))
      .flat()
      .sort((a, b) => a.seq - b.seq)
      .map(({ data }) => data);
  }

  /** Makes the stream if there is none. */
  private async state(): Promise<StreamState> {
    const { streams } = await this.connection.jetstreamManager({ timeout: TIMEOUT_MS, checkAPI: false });
    try {
      return (await streams.info(STREAM, { subjects_filter: `${SUBJECT}.*` })).state;
    } catch (error) {
      if (codeOf(error) !== NO_STREAM) throw error;
    }
    const limits = { max_msgs: ARCHIVE_ENTRIES, max_msgs_per_subject: 1, num_replicas: replicasFor(this.connection) };
    return (await streams.add({ name: STREAM, subjects: [`${SUBJECT}.*`], storage: StorageType.File, ...limits }))
      .state;
  }
}
