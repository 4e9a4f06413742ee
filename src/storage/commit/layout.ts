/** The folder inside an output that holds its writes in progress. It is gone once they all end. */
export const WORK = '_brasa';
export const COMMITS = `${WORK}/commits`;
export const SUCCESS = '_SUCCESS';
/** In each staging area: who is writing. */
export const OWNER = 'owner.json';

export function stagingArea(writeId: string): string {
  return `${WORK}/${writeId}`;
}

/** Whether a relative name is data: no part of it starts with `.` or `_`, unless it is a folder such as `_id=7`. */
export function isVisible(name: string): boolean {
  return name.split('/').every((part) => !part.startsWith('.') && (!part.startsWith('_') || part.includes('=')));
}
