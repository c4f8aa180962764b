import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { openApiDocument } from './openapi.js';

const file = new URL('../../docs/openapi.json', import.meta.url);

it('has an OpenAPI file that matches the messages', () => {
  const document = openApiDocument();
  if (process.env.WRITE_OPENAPI) writeFileSync(file, JSON.stringify(document, null, 2));
  const advice = 'Run WRITE_OPENAPI=1 npx vitest run openapi, and then npm run format';
  expect(JSON.parse(readFileSync(file, 'utf8')), advice).toEqual(document);
});

it('describes the cells of rows, which zod checks by hand', () => {
  const text = JSON.stringify(openApiDocument().components.schemas.PushRequest);
  expect(text).toContain('"items":{"type":["string","number","null"]}');
  expect(text).not.toContain('"items":{}');
});
