import { defineSchema, field, model, pivot } from 'holdfast';
import { z } from 'zod';

const text = z.string().nullable();
const place = { Address: text, City: text, State: text, Country: text, PostalCode: text };
const person = {
  FirstName: z.string(),
  LastName: z.string(),
  ...place,
  Phone: text,
  Fax: text,
  Email: text,
};

class Genre extends model('Genre', { Name: z.string() }) {}

class MediaType extends model('MediaType', { Name: z.string() }) {}

class Artist extends model('Artist', { Name: z.string() }) {
  albums() {
    return this.hasMany(Album);
  }
  tracks() {
    return this.hasManyThrough(Track, Album);
  }
}

class Album extends model('Album', { Title: z.string(), ArtistId: field.ref('Artist') }) {
  tracks() {
    return this.hasMany(Track);
  }
}

class Track extends model('Track', {
  Name: z.string(),
  AlbumId: field.ref('Album'),
  MediaTypeId: field.ref('MediaType'),
  GenreId: field.ref('Genre'),
  Composer: text,
  Milliseconds: z.int(),
  Bytes: z.int(),
  UnitPrice: field.decimal(2),
}) {
  genre() {
    return this.belongsTo(Genre);
  }
}

class Employee extends model('Employee', {
  ...person,
  Title: text,
  ReportsTo: field.ref('Employee').nullable(),
  BirthDate: z.date(),
  HireDate: z.date(),
}) {
  reports() {
    return this.hasMany(Employee);
  }
}

class Customer extends model('Customer', {
  ...person,
  Company: text,
  SupportRepId: field.ref('Employee'),
}) {
  invoices() {
    return this.hasMany(Invoice);
  }
}

class Invoice extends model('Invoice', {
  CustomerId: field.ref('Customer'),
  InvoiceDate: z.date(),
  BillingAddress: text,
  BillingCity: text,
  BillingState: text,
  BillingCountry: text,
  BillingPostalCode: text,
  Total: field.decimal(2),
}) {
  lines() {
    return this.hasMany(InvoiceLine);
  }
}

class InvoiceLine extends model('InvoiceLine', {
  InvoiceId: field.ref('Invoice'),
  TrackId: field.ref('Track'),
  UnitPrice: field.decimal(2),
  Quantity: z.int(),
}) {
  track() {
    return this.belongsTo(Track);
  }
}

class Playlist extends model('Playlist', { Name: z.string() }) {
  tracks() {
    return this.belongsToMany(Track, PlaylistTrack);
  }
}

class PlaylistTrack extends pivot('PlaylistTrack', {
  PlaylistId: field.ref('Playlist'),
  TrackId: field.ref('Track'),
}) {}

/** The Chinook sample database, by Luis Rocha, under its own table and column names. */
export const schema = defineSchema({
  version: 1,
  models: {
    Genre,
    MediaType,
    Artist,
    Album,
    Track,
    Employee,
    Customer,
    Invoice,
    InvoiceLine,
    Playlist,
    PlaylistTrack,
  },
});
