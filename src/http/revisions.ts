import type { Context } from "hono"

/** The revisions that If-Match names, or undefined if any will do. Cloudflare weakens an ETag when it compresses. */
export function expectedRevisions(c: Context): string[] | undefined {
  const header = c.req.header("if-match")
  if (header === undefined || header === "*") return undefined
  return header.split(",").map((tag) => tag.trim().replace(/^(W\/)?"|"$/g, ""))
}

export function showRevision(c: Context, revision: string): void {
  c.header("ETag", `"${revision}"`)
}
