/** Shows progress apart from the tables, with the seconds since the start. */
export function announce(step: string): void {
  console.error(`${String(Math.round(process.uptime())).padStart(4)} s  ${step}`);
}
