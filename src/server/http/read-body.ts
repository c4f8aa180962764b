import { Refused } from '../refused.js';

function tooLarge(limit: number): Refused {
  return new Refused('too_large', `A request holds at most ${limit} bytes. Send less at once.`);
}

function counted(limit: number): TransformStream<Uint8Array, Uint8Array<ArrayBuffer>> {
  let size = 0;
  return new TransformStream({
    transform(chunk, controller) {
      size += chunk.byteLength;
      if (size > limit) throw tooLarge(limit);
      controller.enqueue(chunk as Uint8Array<ArrayBuffer>);
    },
  });
}

async function readText(body: ReadableStream<Uint8Array>, limit: number): Promise<string> {
  const reader = body.getReader();
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let [text, size] = ['', 0];
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.byteLength;
    if (size > limit) throw tooLarge(limit);
    text += decoder.decode(next.value, { stream: true });
  }
  return text + decoder.decode();
}

/** A request's JSON, plain or gzipped. Reading stops as soon as it is past `limit` bytes. */
export async function readBody(request: Request, limit: number): Promise<unknown> {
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
  try {
    const plain =
      encoding === 'gzip'
        ? body.pipeThrough(counted(limit)).pipeThrough(new DecompressionStream('gzip'))
        : body;
    return JSON.parse(await readText(plain, limit));
  } catch (error) {
    if (error instanceof Refused) throw error;
    throw new Refused(
      'bad_request',
      'The body is not JSON in UTF-8, or was cut short. If a body parser runs before the sync server, mount the server first.',
    );
  }
}
