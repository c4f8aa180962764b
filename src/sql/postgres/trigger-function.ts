import { quoteName } from '../quote.js';
import { textLiteral } from './cells.js';

/**
 * Creates a trigger's function. It runs with its owner's rights, so a tool that may write a table
 * needs no rights on the tables that the trigger writes. Its body must name them with their schema.
 */
export function triggerFunction(name: string, body: string): string {
  return `CREATE FUNCTION ${quoteName(name)}() RETURNS trigger LANGUAGE plpgsql
    SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS ${textLiteral(body)}`;
}
