#!/usr/bin/env node
import { dispatch } from './dispatch.js';
import { describeFailure, exitStatusOf } from './failure.js';
import { flushStreams, guardStreams } from './streams.js';

guardStreams();
try {
  await dispatch(process.argv.slice(2));
  await flushStreams();
} catch (error) {
  process.exitCode = exitStatusOf(error);
  process.stderr.write(describeFailure(error));
  await flushStreams().catch(() => {});
}
// A timer or a socket that a job left open must not keep the command from ending.
process.exit();
