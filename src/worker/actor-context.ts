import type { ActorContext } from '../actors/actor.js';
import { PROTOCOL_VERSION } from '../actors/protocol.js';
import { systemClock } from '../base/clock.js';
import { silentLog } from '../base/log.js';
import type { Bus } from '../bus/bus.js';
import { kernelVersion } from '../kernel/kernel.js';

/** For actors on the real clock and this installation's versions. */
export function actorContext(bus: Bus, log = silentLog): ActorContext {
  return { bus, clock: systemClock, log, versions: { protocol: PROTOCOL_VERSION, kernel: kernelVersion() } };
}
