import type { Connector } from '../connector.js';

export const connector: Connector = {};
