import { Inflate } from 'pako';
import { Refused } from '../core/refused.js';

type Take = (bytes: Uint8Array) => void;

const GZIP_ONLY = { windowBits: 16 + 15 };

function tooLarge(limit: number): Refused {
  return new Refused('too_large', `A request holds at most ${limit} bytes. Send less at once.`);
}

function upTo(limit: number, take: Take): Take {
  let size = 0;
  return (bytes) => {
    size += bytes.byteLength;
    if (size > limit) throw tooLarge(limit);
    take(bytes);
  };
}

async function readPlain(body: ReadableStream<Uint8Array>, take: Take): Promise<void> {
  const reader = body.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) take(next.value);
}

/** `DecompressionStream` may unpack a whole chunk, to a thousand times its size, before it is read. */
async function readGzip(
  body: ReadableStream<Uint8Array>,
  limit: number,
  take: Take,
): Promise<void> {
  const inflate = new Inflate(GZIP_ONLY);
  inflate.onData = take;
  const unpack: Take = (bytes) => {
    if (!inflate.push(bytes)) throw new Error(inflate.msg);
  };
  await readPlain(body, upTo(limit, unpack));
  if (!inflate.ended) throw new Error('The gzip stream is cut short.');
}

/**
 * A request's JSON, plain or gzipped. Reading stops as soon as it is past `limit` bytes, or
 * `charge`, which is given each piece of the text, refuses it.
 */
export async function readBody(request: Request, limit: number, charge: Take): Promise<unknown> {
  const { headers, body } = request;
  // A page on another origin cannot send this type unasked, so cookies are safe to rely on.
  if (!/^application\/json\s*(;|$)/i.test(headers.get('content-type') ?? '') || !body) {
    throw new Refused('bad_request', 'Send a body with the content type application/json.');
  }
  if (Number(headers.get('content-length')) > limit) throw tooLarge(limit);
  const encoding = headers.get('content-encoding')?.toLowerCase() ?? 'identity';
  if (encoding !== 'gzip' && encoding !== 'identity') {
    throw new Refused('bad_request', 'Send the body as it is, or with the content encoding gzip.');
  }
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let text = '';
  const take = upTo(limit, (bytes) => {
    charge(bytes);
    text += decoder.decode(bytes, { stream: true });
  });
  try {
    await (encoding === 'gzip' ? readGzip(body, limit, take) : readPlain(body, take));
    return JSON.parse(text + decoder.decode());
  } catch (error) {
    if (error instanceof Refused) throw error;
    throw new Refused(
      'bad_request',
      'The body is not JSON in UTF-8, or was cut short. If a body parser runs before the sync server, mount the server first.',
    );
  }
}
