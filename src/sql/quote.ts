/** Quotes an identifier, in the way that both SQLite and PostgreSQL read. */
export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A string literal of standard SQL. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Quotes identifiers and joins them with commas. */
export function quoteNames(names: readonly string[]): string {
  return names.map(quoteName).join(', ');
}
