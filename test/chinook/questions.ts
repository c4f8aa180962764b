import type { Handle } from 'holdfast';
import type { schema } from './schema.js';

type Question = (db: Handle<typeof schema.models>) => Promise<unknown[][]>;

/** In the order of Chinook's answers.json. */
export const QUESTIONS: Question[] = [
  async (db) => [
    [await db.Track.count(), await db.PlaylistTrack.count(), await db.InvoiceLine.count()],
  ],
  async (db) => [[await db.Invoice.sum('Total')]],
  async (db) => {
    const artists = await db.Artist.query()
      .withCount('tracks')
      .orderByDesc('tracks_count')
      .limit(5)
      .get();
    return artists.map((artist) => [artist.Name, artist.tracks_count]);
  },
  async (db) => [[await db.Artist.query().doesntHave('albums').count()]],
  async (db) => {
    const grunge = await db.Playlist.query().where('Name', 'Grunge').firstOrFail();
    const names = await grunge.tracks().orderByDesc('Milliseconds').limit(3).pluck('Name');
    return names.map((name) => [name]);
  },
  async (db) => {
    const managers = await db.Employee.query().has('reports').withCount('reports').get();
    return managers.map((manager) => [Number(manager.id), manager.reports_count]);
  },
  async (db) => {
    const albums = await db.Album.query()
      .whereIn('id', ['1', '2', '3', '4'])
      .with('tracks', (tracks) => tracks.orderByDesc('Milliseconds').limit(1))
      .get();
    return albums.map((album) => [
      Number(album.id),
      ...album.loaded.tracks.map((track) => track.Name),
    ]);
  },
  async (db) => {
    const buyers = db.Customer.query().whereHas('invoices.lines.track.genre', (genre) =>
      genre.where('Name', 'Jazz'),
    );
    return [[await buyers.count()]];
  },
  async (db) => {
    const invoices = db.Invoice.query()
      .whereDate('InvoiceDate', '>=', '2023-01-01')
      .whereDate('InvoiceDate', '<=', '2023-12-31');
    return [[await invoices.count()]];
  },
  async (db) =>
    (await db.Track.query().whereContains('Name', '%').pluck('id')).map((id) => [Number(id)]),
];
