import { SyncError } from '../../../src/data/errors.js';

/** In characters. Several times the largest broadcast, which is the largest event. */
const LONGEST_EVENT = 4_000_000;

/**
 * Takes server-sent events as text cut anywhere, and gives the data of each. It throws once an
 * event is too long to have come from a sync server.
 */
export function eventReader(onData: (data: string) => void): (text: string) => void {
  let unfinished = '';
  let data: string[] = [];
  let length = 0;
  let afterReturn = false;
  return (text) => {
    // A cut may fall between the two characters of one line end.
    const lines = (afterReturn ? text.replace(/^\n/, '') : text).split(/\r\n?|\n/);
    if (text) afterReturn = text.endsWith('\r');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() as string;
    for (const line of lines) {
      if (line === 'data' || line.startsWith('data:')) {
        data.push(line.slice(line.startsWith('data: ') ? 6 : 5));
        length += line.length;
      } else if (line === '' && data.length > 0) {
        onData(data.join('\n'));
        [data, length] = [[], 0];
      }
    }
    if (length + unfinished.length > LONGEST_EVENT) {
      throw new SyncError('bad_response', 'The stream sent an event that does not end.');
    }
  };
}
