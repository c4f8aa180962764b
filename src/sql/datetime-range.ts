/** The first and last millisecond that a `datetime` holds: those of the years 1 to 9999. */
export const EARLIEST = -62_135_596_800_000;
export const LATEST = 253_402_300_799_999;
