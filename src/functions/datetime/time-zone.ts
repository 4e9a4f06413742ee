import { text } from '../../kernel/sql.js';
import { type Code, code, type Part } from '../code.js';

/** What a clock in the zone shows at an instant. The zone is an IANA name, or SQL that gives one. */
export function toLocal(instant: Part, timeZone: string | Code): Code {
  if (timeZone === 'UTC') return code`${instant}`;
  return code`timezone(${zoneCode(timeZone)}, CAST(${instant} AS TIMESTAMPTZ))`;
}

/** The instant at which a clock in the zone shows `local`. Of two such instants it is the earlier, as in Spark. */
export function fromLocal(local: Part, timeZone: string | Code): Code {
  if (timeZone === 'UTC') return code`${local}`;
  const instant = (clock: Part): Code => code`CAST(timezone(${zoneCode(timeZone)}, ${clock}) AS TIMESTAMP)`;
  // The kernel takes the later instant. The offset of the day before gives the earlier one, if there are two.
  const early = code`(${instant(code`${local} - INTERVAL 24 HOUR`)} + INTERVAL 24 HOUR)`;
  return code`CASE WHEN ${toLocal(early, timeZone)} = ${local} THEN ${early} ELSE ${instant(local)} END`;
}

function zoneCode(timeZone: string | Code): Part {
  return typeof timeZone === 'string' ? text(timeZone) : timeZone;
}
