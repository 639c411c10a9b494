// Safeguards that can be cut out of the bundle, to show that the simulation notices. The source is left alone.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { ROOT } from "../../scripts/workerd.ts"

const REPLICAS = "src/features/read-replicas/replicas.ts"

/** By name: the file, the text of the safeguard, and what takes its place. */
export const SAFEGUARDS = {
  "lease-check": [
    "src/cache/lease.ts",
    "if (ageMs < 0 || ageMs >= boundMs) return false",
    "if (ageMs === Infinity) return false",
  ],
  "race-guard": ["src/cache/lease.ts", "if (memory.head.nonce !== readAt.nonce) return", ""],
  "query-reread": [
    "src/features/query-cache/results.ts",
    "entryName(names, reading.versions, query)",
    "entryName(names, versions, query)",
  ],
  "lease-from-sending": [
    "src/cache/lease.ts",
    "epoch === memory.epoch ? sentAt :",
    "epoch === memory.epoch ? ctx.now() :",
  ],
  "older-news-check": ["src/cache/lease.ts", "if (applied === -1 && memory.head !== from) return", ""],
  "unsure-write-check": ["src/cache/lease.ts", "if (mayHaveCommitted(error)) endLease(memory)", ""],
  "once-guard": [
    "src/cache/lease.ts",
    "guardsNotLogged(store.db, receipt, memory.head)",
    "{ firstTry: selectHead(store.db) }",
  ],
  "lost-log-check": ["src/cache/lease.ts", "memory.records.clear()", ""],
  "kv-signature": [
    "src/cache/kv.ts",
    "sameSecret(stored.slice(0, split), signature(ctx, name, json))",
    "true",
  ],
  "fresh-read": [
    "src/authz/authorization-info.ts",
    "fresh ? undefined : recallSnapshot(ctx, lookup)",
    "recallSnapshot(ctx, lookup)",
  ],
  "cookie-claim": [
    "src/authn/access-token.ts",
    'typeof key === "string" && sessionIdOfFamily(key) === sid',
    "true",
  ],
  "cookie-source": [
    "src/authn/verified-tokens.ts",
    "(inCookie && verified.inCookie) || verified",
    "verified.inCookie || verified",
  ],
  "replacement-log": ["src/authn/login.ts", "[target, ...replacing.map(targetOf)]", "[target]"],
  "lost-refresh-retry": ["src/authn/refresh.ts", "Math.max(withinGrace.length, 1)", "withinGrace.length"],
  "password-log": [
    "src/authz/membership.ts",
    "{ targets: [userTarget(id)], versions }",
    '{ targets: [statements.some((one) => String(one.toSQL().params).includes("password.change")) ? "nobody" : userTarget(id)], versions }',
  ],
  "retired-key-check": ["src/authn/keyring.ts", "(key.retiresAt === null || now < key.retiresAt)", "true"],
  "keyring-version": ["src/authn/keyring.ts", "keyring?.version === head.keys", "true"],
  "keyring-match": ["src/authn/caller.ts", "keyring.version !== authorization.head.keys", "false"],
  "cached-timeout-check": [
    "src/authz/principal.ts",
    "if (now < activeUntil) return principal",
    `if (now < activeUntil) return principal
    if (principal.loadedAt < activeUntil)
      return { ...principal, session: { ...principal.session, activeUntil: Infinity, expiresAt: Infinity } }`,
  ],
  "deadline-reread": [
    "src/authz/principal.ts",
    "if (now < activeUntil) return principal",
    "return principal",
  ],
  "absolute-timeout": ["src/db/sessions.ts", "sessionMaxSeconds * 1000", "1e15"],
  "last-seen-interval": ["src/authn/activity.ts", "sessionIdleSeconds * 250", "sessionIdleSeconds * 300"],
  "last-seen-skip": [
    "src/authn/activity.ts",
    "unlessWithinMs: intervalMs * NEARLY_DUE",
    "unlessWithinMs: intervalMs * 2",
  ],
  "lapsed-stays-lapsed": ["src/db/sessions.ts", "gt(activeUntil, now)", "gt(activeUntil, usedAt)"],
  "refresh-condition": ["src/db/sessions.ts", "isRefreshableBy([from], now)", "undefined"],
  "login-guard": ["src/authn/login.ts", "guardCredentialsUnchanged(db, account),", ""],
  "part-version": [
    "src/authz/policy-cache.ts",
    "const key = rolesName(ctx, head,",
    'const key = rolesName(ctx, { policy: "" },',
  ],
  "replica-bookmark": [REPLICAS, "withSession(bookmark)", 'withSession("first-unconstrained")'],
  "replica-fallback": [REPLICAS, "reading && isSettled(ref, reading.results[0][0], ctx.now())", "reading"],
  "replica-needs-lease": [REPLICAS, " || !holdsLease(ctx)", ""],
  "replica-extends-no-lease": ["src/cache/lease.ts", "replica ? memory.leasedAt : ctx.now()", "ctx.now()"],
  "replica-not-fresh": ["src/authz/authorization-info.ts", "ref && !fresh &&", "ref &&"],
}

/** No safeguard: at its real cost, scrypt would take most of a run and leave passwords too rare to race. */
export const cheapScrypt = () =>
  removing("the cost of scrypt", [
    "src/passwords/scrypt.ts",
    "{ logN: 14, r: 8, p: 5 }",
    "{ logN: 4, r: 1, p: 1 }",
  ])

/** An esbuild plugin. It fails the build if the safeguard's text has changed, or its file is no longer bundled. */
export function removing(name, [file, text, replacement] = SAFEGUARDS[name]) {
  return {
    name: `without ${name}`,
    setup(build) {
      let isApplied = false
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        if (path !== join(ROOT, file)) return
        const pieces = readFileSync(path, "utf8").split(text)
        isApplied = pieces.length === 2
        return { contents: pieces.join(replacement), loader: "ts" }
      })
      build.onEnd(() => {
        if (!isApplied) throw new Error(`Cannot remove ${name}: ${file} must hold "${text}" exactly once.`)
      })
    },
  }
}
