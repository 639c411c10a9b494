import { type SQL, sql } from "drizzle-orm"
import { versionOf } from "./changes.ts"
import { inChunks, insertMany } from "./fragments.ts"
import { rules } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"

export interface Rule {
  pattern: string
  chain: string
  /** The methods it applies to; all of them when left out. GET covers HEAD. */
  methods?: readonly string[]
}

type RuleRow = typeof rules.$inferSelect

export function selectRules(db: Db): Rows<RuleRow> {
  return db.select().from(rules).orderBy(rules.position)
}

export function toRule({ pattern, chain, methods }: RuleRow): Rule {
  return methods ? { pattern, chain, methods } : { pattern, chain }
}

export function replaceRules(db: Db, list: readonly Rule[]): Statement[] {
  const rows = list.map((rule, position) => ({ ...rule, methods: rule.methods?.slice(), position }))
  return [db.delete(rules), ...inChunks(rows).map((chunk) => insertMany(db, rules, chunk))]
}

export function rulesHaveVersion(version: string): SQL {
  return sql`${versionOf("rules")} = ${version}`
}
