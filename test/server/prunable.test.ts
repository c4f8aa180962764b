import { defineSchema, field, model } from 'holdfast';
import { createTestClock, createTestServer } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

const DAY = 86_400_000;

class Reading extends model(
  'readings',
  { value: z.number(), received_at: field.serverWrites(z.date().nullable()) },
  { prunable: (query, now) => query.where('received_at', '<', new Date(+now - 30 * DAY)) },
) {}
const schema = defineSchema({ version: 1, models: { readings: Reading } });

it("keeps a row for 30 days of the server's time, whatever the device's clock says", async () => {
  const clock = createTestClock('2030-01-01');
  const server = await createTestServer({ schema, clock });
  onTestFinished(() => server.close());
  server.db.observe(Reading, {
    pushed: true,
    creating(reading) {
      reading.received_at = new Date(clock.now());
    },
  });
  const device = await server.connect({ clock: createTestClock('2001-01-01') });
  await device.readings.create({ value: 1 });
  await device.sync.now();

  clock.advance(29 * DAY);
  expect(await server.db.readings.prune()).toBe(0);
  clock.advance(2 * DAY);
  expect(await server.db.readings.prune()).toBe(1);
});
