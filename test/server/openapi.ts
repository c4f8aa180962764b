import { z } from 'zod';
import { REFUSAL_STATUS } from '../../src/server/http/replies.js';
import * as messages from '../../src/sync/protocol/messages.js';
import { PROTOCOL_VERSION, STREAM_USER_HEADER } from '../../src/sync/protocol/wire.js';

const SCHEMAS = {
  PushRequest: messages.pushRequest,
  ClientReport: messages.clientReport,
  PullRequest: messages.pullRequest,
  PullResponse: messages.pullResponse,
  StreamMessage: messages.streamMessage,
  Refusal: messages.refusal,
};

function content(name: keyof typeof SCHEMAS, type = 'application/json') {
  return { [type]: { schema: { $ref: `#/components/schemas/${name}` } } };
}

function refusals(statuses: readonly number[]) {
  const codesOf = (status: number) =>
    Object.entries(REFUSAL_STATUS).flatMap(([code, own]) => (own === status ? code : []));
  return Object.fromEntries(
    statuses.map((status) => [
      status,
      { description: codesOf(status).join(', '), content: content('Refusal') },
    ]),
  );
}

function post(
  operationId: string,
  summary: string,
  request: keyof typeof SCHEMAS,
  reply: keyof typeof SCHEMAS,
) {
  return {
    post: {
      operationId,
      summary,
      requestBody: { required: true, content: content(request) },
      responses: {
        200: { description: 'Answered.', content: content(reply) },
        ...refusals(Object.values(REFUSAL_STATUS)),
      },
    },
  };
}

/** The protocol as an OpenAPI document, made from the schemas that the server checks with. */
export function openApiDocument() {
  const schemas = Object.entries(SCHEMAS).map(([name, schema]) => {
    const { $schema: _, ...json } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
    return [name, json] as const;
  });
  return {
    openapi: '3.1.0',
    info: {
      title: 'Holdfast sync protocol',
      version: String(PROTOCOL_VERSION),
      description:
        'protocol.md says what the messages mean. The app chooses how requests authenticate.',
    },
    servers: [{ url: '/sync' }],
    paths: {
      '/push': post(
        'push',
        'Applies or rejects mutations, each exactly once.',
        'PushRequest',
        'ClientReport',
      ),
      '/pull': post(
        'pull',
        'Gives one page of the changes since a cursor.',
        'PullRequest',
        'PullResponse',
      ),
      '/stream': {
        get: {
          operationId: 'stream',
          summary: 'Says when to pull, and carries broadcasts.',
          parameters: [
            { name: 'protocol', in: 'query', required: true, schema: { const: PROTOCOL_VERSION } },
            {
              name: STREAM_USER_HEADER,
              in: 'header',
              description:
                'The id of the user whose database this is, as encodeURIComponent writes it.',
              schema: { type: 'string' },
            },
            {
              name: 'user',
              in: 'query',
              description: 'As the header, which is better: proxies log URLs.',
              deprecated: true,
              schema: { type: 'string' },
            },
          ],
          responses: {
            200: {
              description: 'Server-sent events. The schema is that of the data of each.',
              headers: {
                [STREAM_USER_HEADER]: {
                  description:
                    'The id of the user whom the request authenticated as, percent-encoded.',
                  schema: { type: 'string' },
                },
              },
              content: content('StreamMessage', 'text/event-stream'),
            },
            ...refusals([400, 401, 403, 409, 429, 503]),
          },
        },
      },
      '/health': {
        get: {
          operationId: 'health',
          summary: 'Says whether the server can read its database. It needs no authentication.',
          responses: { 200: { description: 'It can.' }, ...refusals([503]) },
        },
      },
    },
    components: { schemas: Object.fromEntries(schemas) },
  };
}
