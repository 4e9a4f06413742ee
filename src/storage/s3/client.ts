import { createHash } from 'node:crypto';
import { S3, type S3ClientConfig } from '@aws-sdk/client-s3';
import { BrasaError } from '../../base/errors.js';
import { once } from '../../base/once.js';

export const IDLE_MS = 60_000;
const CONNECT_MS = 10_000;
/** Other vendors' servers take it, and AWS redirects from it to the bucket's own region. */
const DEFAULT_REGION = 'us-east-1';

export interface Connection {
  readonly s3: S3;
  /** Names the server in errors. */
  readonly service: string;
}

/** One client for the process, from the process's own settings. Credentials are looked up by the first request. */
export const connect: () => Promise<Connection> = once(open);

async function open(): Promise<Connection> {
  // The SDK's notice about its future releases is nothing that a job's author can act on.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { config } = new S3({});
  const endpoint = parseEndpoint(await config.serviceConfiguredEndpoint?.());
  const settings: S3ClientConfig = {
    region: await config.region().catch(() => DEFAULT_REGION),
    followRegionRedirects: true,
    // `request` tries again, since the SDK's own retries do not cover a body that breaks off.
    maxAttempts: 1,
    requestHandler: { connectionTimeout: CONNECT_MS, socketTimeout: IDLE_MS },
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  };
  const service = endpoint ? `S3 at ${endpoint.origin}` : 'S3';
  if (!endpoint || /\.amazonaws\.com(\.cn)?$/.test(endpoint.hostname)) return { s3: new S3(settings), service };
  return { s3: withDeleteDigest(new S3({ ...settings, forcePathStyle: true })), service };
}

function parseEndpoint(text: string | undefined): URL | undefined {
  if (!text) return undefined;
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  const message = 'The S3 endpoint is not a URL. Set AWS_ENDPOINT_URL to one such as https://host:9000.';
  throw new BrasaError('usage', message, { detail: { service: 'S3' } });
}

/** The SDK sends a CRC with a batch of deletes, where other vendors' servers demand an MD5. */
function withDeleteDigest(s3: S3): S3 {
  s3.middlewareStack.add(
    (next, context) => (args) => {
      if (context.commandName === 'DeleteObjectsCommand') {
        const { headers, body } = args.request as { headers: Record<string, string>; body: string };
        headers['content-md5'] = createHash('md5').update(body).digest('base64');
      }
      return next(args);
    },
    { step: 'build' },
  );
  return s3;
}
