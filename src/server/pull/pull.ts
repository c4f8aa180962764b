import type { Scope } from '../../orm/scope/scope.js';
import type { PullRequest, PullResponse } from '../../sync/protocol/wire.js';
import type { Caller } from '../access/access-control.js';
import type { ServerContext } from '../core/server-context.js';
import { readReports } from '../ledger/clients.js';
import { countSpans, type PlacedEntry, readSpans, type Span } from '../ledger/entries.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { type ChannelPosition, decodeCursor, encodeCursor } from './cursor.js';
import { readPageRows } from './page-rows.js';
import { resume } from './resume.js';
import { hasUncollected } from './uncollected.js';

function openSpans(marks: ReadonlyMap<string, ChannelPosition>): Span[] {
  return [...marks]
    .filter(([, { position, head }]) => position < head)
    .map(([name, { position, floor, held }]) => [name, position, Math.max(floor, held), held]);
}

/** The first entries that fit a page. One always does, however large its row. */
function fitPage(entries: readonly PlacedEntry[], rows: number, bytes: number): PlacedEntry[] {
  let total = 0;
  const over = entries.findIndex(([, , id, size], at) => {
    total += size || id.length;
    return at >= rows || (at > 0 && total > bytes);
  });
  return entries.slice(0, over < 0 ? undefined : over);
}

/** Moves the marks up to the first entry that the page has no room for. */
function advance(marks: ReadonlyMap<string, ChannelPosition>, next: PlacedEntry | undefined): void {
  for (const [name, mark] of marks) {
    if (name === next?.[0]) {
      mark.position = next[4] - 1;
      return;
    }
    mark.position = mark.head;
  }
}

/** Answers one pull with one page, read from one committed state. */
export async function pull(
  server: ServerContext,
  caller: Caller,
  request: PullRequest,
): Promise<PullResponse> {
  const { tables, transactions, accessControl } = server;
  const { limits } = server.settings;
  const unchecked = server.unchecked.size > 0;
  const cursor = decodeCursor(request.cursor);
  const refetch = (request.refetch ?? []).filter((table) => tables.has(table));
  const continued = [...cursor.marks.values()].some(({ position, head }) => position < head);

  /** These reads are made at once, which on PostgreSQL takes one round trip. */
  async function survey(ledger: SyncLedger, scope: Scope) {
    const { channels: mine } = await accessControl.confirm(caller, scope);
    const [behind, clients, start] = await Promise.all([
      hasUncollected(ledger),
      readReports(ledger, request.clients, caller.owner),
      resume(ledger, cursor, mine, refetch),
    ]);
    return { mine, behind, clients, start };
  }

  async function readPage(
    ledger: SyncLedger,
    { mine, behind, clients, start }: Awaited<ReturnType<typeof survey>>,
  ): Promise<PullResponse> {
    const found = await readSpans(
      ledger,
      openSpans(start.marks),
      start.refetch,
      limits.pageRows + 1,
    );
    const page = fitPage(found, limits.pageRows, limits.pageBytes);
    const more = page.length < found.length;
    advance(start.marks, found[page.length]);
    // Counting costs as much as the whole backlog, so later pages go without.
    const counted = more && (!continued || start.reset !== undefined);
    return {
      cursor: encodeCursor({ marks: start.marks, refetch: more ? start.refetch : [] }),
      more,
      ...(start.reset && { reset: start.reset }),
      ...(!accessControl.open && { user: caller.owner }),
      channels: [...mine],
      ...(await readPageRows(ledger, tables, page, mine, { uncollected: behind, unchecked })),
      clients,
      ...(counted && {
        remaining: await countSpans(ledger, openSpans(start.marks), start.refetch),
      }),
    };
  }

  const page = await transactions.read(async (ledger, scope) => {
    const found = await survey(ledger, scope);
    return found.behind ? null : readPage(ledger, found);
  });
  if (page) return page;
  await server.collector.catchUp();
  return transactions.read(async (ledger, scope) => readPage(ledger, await survey(ledger, scope)));
}
