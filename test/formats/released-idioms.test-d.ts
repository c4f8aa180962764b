// Code that compiles against the release: generic helpers, overrides, and members whose names
// Holdfast has taken since. `npm run check` compiles it against the release and against today's types.
import {
  type BelongsTo,
  type BelongsToMany,
  type Changes,
  type CursorPage,
  type Database,
  defineSchema,
  field,
  type HasMany,
  HoldfastError,
  type Model,
  type ModelClass,
  type ModelQuery,
  model,
  pivot,
  type QueryBuilder,
  type Repository,
  type RepositoryContract,
  repository,
} from 'holdfast';
import { z } from 'zod';

const open = (query: QueryBuilder<{ status: string }>) => query.where('status', 'open');

class Shop extends model('shops', { name: z.string(), loadCount: z.int(), touches: z.int() }) {
  sales(): HasMany<Sale, 'shop_id'> {
    return this.hasMany(Sale, 'shop_id');
  }
  loadMissing(since: Date): string {
    return since.toJSON();
  }
}

class Sale extends model(
  'sales',
  { shop_id: field.ref('shops'), status: z.string(), receipt: field.bytes().nullable() },
  { scopes: { open: (query) => query.where('status', 'open') } },
) {
  shop(): BelongsTo<Shop> {
    return this.belongsTo(Shop);
  }
  stores(): BelongsToMany<Shop, SaleShop> {
    return this.belongsToMany(Shop, SaleShop);
  }
}

class SaleShop extends pivot('sale_shop', {
  sale_id: field.ref('sales'),
  shop_id: field.ref('shops'),
}) {}

const schema = defineSchema({ version: 1, models: { shops: Shop, sales: Sale, links: SaleShop } });

class Sales extends repository(Sale) {
  readonly findWhere = 1;
  override query(): ModelQuery<Sale> {
    return super.query().where('status', 'open');
  }
  override update(id: string, values: Changes<Sale>) {
    return super.update(id, values);
  }
  all(limit: number) {
    return this.latest(limit);
  }
}

export function withAudit<T extends Model>(Class: ModelClass<T>) {
  return class extends repository(Class) {
    override query(): ModelQuery<T> {
      return super.query().limit(100);
    }
  };
}

export function narrowed<T extends Model>(rows: Repository<T>): ModelQuery<T> {
  return rows.matching((query) => query.limit(1));
}

export async function edit<T extends Model>(rows: Repository<T>, row: T, values: Changes<T>) {
  await row.update(values);
  await rows.query().update(values);
  return rows.update(row.id, values);
}

export function childrenOf<R extends Model>(
  parent: Model,
  Child: ModelClass<R>,
): HasMany<R, never> {
  return parent.hasMany(Child);
}

export async function use(db: Database<typeof schema.models>, bytes: Uint8Array) {
  const contract: RepositoryContract<Sale> = db.sales;
  let query = db.sales.query();
  query = query.where('status', 'open').orderBy('status');
  const page: CursorPage<Sale> = await query.cursorPaginate(10);
  const sale = await db.sales.create({ shop_id: 'a', status: 'open', receipt: bytes });
  sale.receipt = bytes;
  const shop = await db.shops.findOrFail('a');
  const error = new HoldfastError('my_code', 'Mine');
  return [
    [contract, page, open, narrowed(db.sales), db.make(Sales).all(1)],
    [shop.loadCount + 1, shop.loadMissing(new Date()).length, error.code === 'my_code'],
  ];
}
