// Converts between instants and what the clocks of a time zone show. Both are milliseconds: a wall
// time is the instant at which the clocks of UTC show the same.

export const DAY = 86_400_000;

/** The zone that this device or process is set to. */
export function localTimeZone(): string {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** The zone's clock, for `wallTimeAt`. Throws a `RangeError` for a name that is no time zone. */
export function zoneClock(timeZone: string | undefined): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

export function wallTimeAt(instant: number, clock: Intl.DateTimeFormat): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(clock.format(instant)) ?? [];
  return instant + (sign === '+' ? 1000 : -1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}

/** The instants at which `wallTime` could be shown, by the offsets of the days before and after. */
function candidates(wallTime: number, clock: Intl.DateTimeFormat): number[] {
  const near = [wallTime - DAY, wallTime + DAY];
  return [...new Set(near.map((time) => wallTime + time - wallTimeAt(time, clock)))];
}

/** When the clock shows `wallTime`: never if it skips that time, and twice if it is set back over it. */
export function instantsAt(wallTime: number, clock: Intl.DateTimeFormat): number[] {
  return candidates(wallTime, clock).filter((instant) => wallTimeAt(instant, clock) === wallTime);
}

/** The first instant of the day that starts at the wall time `midnight`, which a clock may skip. */
export function startOfDay(midnight: number, clock: Intl.DateTimeFormat): number {
  return instantsAt(midnight, clock)[0] ?? (candidates(midnight, clock)[0] as number);
}
