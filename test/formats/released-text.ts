import { expect } from 'vitest';

/** SQL that gives a note a title in which the release finds none of the words below. */
export function retitle(id: string, table = 'notes'): string {
  return `UPDATE ${table} SET title = 'Straße cœur O''Brien 我去北京了' WHERE id = '${id}'`;
}

export async function expectFound(search: (text: string) => Promise<unknown[]>, ids: string[]) {
  for (const text of ['STRASSE', 'coeur', 'obrien', '北京']) {
    expect(await search(text), text).toEqual(ids);
  }
}
