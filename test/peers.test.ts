import { sql } from "drizzle-orm"
import { sql as olderSql } from "drizzle-orm-0.44"
import { Hono } from "hono"
import { Hono as OlderHono } from "hono-4"
import { expect, inject, test } from "vitest"
import { portcullis } from "../src/index.ts"

test("the older peers are in use in their own run of the suite, and in no other", () => {
  const isOlder = inject("hasOlderPeers") ?? false
  expect([Hono === OlderHono, portcullis().routes instanceof OlderHono, sql === olderSql]).toEqual([
    isOlder,
    isOlder,
    isOlder,
  ])
})
