import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core"
import { queryCache } from "portcullis"

const common = {
  id: text("id")
    .primaryKey()
    .$defaultFn(() => crypto.randomUUID()),
  createdAt: integer("created_at", { mode: "timestamp_ms" })
    .notNull()
    .$defaultFn(() => new Date()),
}
const deletedAt = integer("deleted_at", { mode: "timestamp_ms" })

// A deleted product keeps its row, so that its orders keep their meaning.
export const products = sqliteTable(
  "products",
  { ...common, name: text("name").notNull(), priceCents: integer("price_cents").notNull(), deletedAt },
  (table) => [index("products_by_age").on(table.createdAt, table.id)],
)

export const orders = sqliteTable(
  "orders",
  {
    ...common,
    productId: text("product_id")
      .notNull()
      .references(() => products.id),
    quantity: integer("quantity").notNull(),
  },
  (table) => [index("orders_by_age").on(table.createdAt, table.id)],
)

export const posts = sqliteTable(
  "posts",
  {
    ...common,
    authorId: text("author_id").notNull(),
    title: text("title").notNull(),
    description: text("description"),
    content: text("content").notNull(),
    published: integer("published", { mode: "boolean" }).notNull().default(false),
    deletedAt,
  },
  (table) => [index("posts_by_age").on(table.createdAt, table.id)],
)

export const departments = sqliteTable(
  "departments",
  { ...common, name: text("name").notNull(), location: text("location").notNull() },
  (table) => [index("departments_by_age").on(table.createdAt, table.id)],
)

// Reads of orders join products, so a write to products clears them too.
export const cache = queryCache({ namespaces: { products: {}, orders: { linked: ["products"] } } })
