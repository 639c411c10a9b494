import type { JWK } from "jose"
import { type Actor, audited } from "../authz/audit.ts"
import { commit, holdsLease, readWithLog } from "../cache/lease.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import { signingKeyPurpose } from "../db/sealed.ts"
import * as table from "../db/signing-keys.ts"
import type { Statement } from "../db/statement.ts"
import { PortcullisError } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { randomText } from "../secrets.ts"

export interface SigningKey extends table.SigningKeyRow {
  readonly jwk: JWK
  /** The private half, once this isolate has needed it. */
  opened?: JWK
}

/** Every key there has been, newest first, as of one version. */
export interface Keyring {
  readonly version: string
  readonly keys: ReadonlyMap<string, SigningKey>
}

const signingOf = perInstance((): { keyring?: Keyring } => ({}))

const RANDOM_LENGTH = 12
const TAG_LENGTH = 12
/** Covers clock leeway, and the gateway's assertions when access tokens are shorter-lived than those. */
const OVERLAP_SECONDS = 120

export function isLive(key: SigningKey | undefined, now: number): boolean {
  return key !== undefined && (key.retiresAt === null || now < key.retiresAt)
}

export function recallKeyring(ctx: RequestContext, head: Head): Keyring | undefined {
  const { keyring } = signingOf(ctx)
  return keyring?.version === head.keys ? keyring : undefined
}

export function hasReadKeys(ctx: RequestContext): boolean {
  return signingOf(ctx).keyring !== undefined
}

/** The keys within the revocation bound. */
async function currentKeyring(ctx: RequestContext): Promise<Keyring> {
  return (holdsLease(ctx) && recallKeyring(ctx, memoryOf(ctx).head)) || readKeyring(ctx)
}

export async function readKeyring(ctx: RequestContext): Promise<Keyring> {
  const { results, head } = await readWithLog(ctx, [table.selectSigningKeys(ctx.store.db)])
  return keepKeyring(ctx, results[0], head)
}

export function keepKeyring(ctx: RequestContext, rows: table.SigningKeyRow[], head: Head): Keyring {
  const keys = new Map(rows.map((row) => [row.id, { ...row, jwk: JSON.parse(row.publicJwk) }]))
  const keyring = { version: head.keys, keys }
  signingOf(ctx).keyring = keyring
  return keyring
}

/**
 * The public key with this id, retired or not. An unknown id may be a key made a moment ago elsewhere, which calls
 * for a read of D1; ids carry a MAC so that made-up ones cannot cause a read each.
 */
export async function findPublicKey(ctx: RequestContext, id: string): Promise<JWK | undefined> {
  const known = signingOf(ctx).keyring?.keys.get(id)
  if (known) return known.jwk
  const tags = ctx.secrets.macs("key-id", id.slice(0, RANDOM_LENGTH))
  const isOurs = tags.some((tag) => tag.slice(0, TAG_LENGTH) === id.slice(RANDOM_LENGTH))
  const keyring = await (isOurs ? readKeyring(ctx) : currentKeyring(ctx))
  return keyring.keys.get(id)?.jwk
}

/** The key that signs as of `head`. The first call on a new database makes it. */
export async function signerAt(ctx: RequestContext, head: Head): Promise<{ id: string; privateJwk: JWK }> {
  const signerOf = ({ keys }: Keyring): SigningKey | undefined =>
    [...keys.values()].find((key) => key.privateJwk)
  const key =
    signerOf(recallKeyring(ctx, head) ?? (await readKeyring(ctx))) ?? signerOf(await changeKeys(ctx, []))
  if (!key?.privateJwk) throw new PortcullisError("unavailable")
  key.opened ??= JSON.parse(ctx.secrets.open(signingKeyPurpose(key.id), key.privateJwk)) as JWK
  return { id: key.id, privateJwk: key.opened }
}

/** The JWKS. */
export async function publicKeys(ctx: RequestContext): Promise<JWK[]> {
  let keyring = await currentKeyring(ctx)
  if (keyring.keys.size === 0 && ctx.settings.tokenAlgorithm === "ES256") keyring = await changeKeys(ctx, [])
  return [...keyring.keys.values()].filter((key) => isLive(key, ctx.now())).map(({ jwk }) => jwk)
}

/** Starts signing with a new key. Tokens signed by the old one live out their time. */
export function rotateKeys(ctx: RequestContext, actor: Actor): Promise<Keyring> {
  const { accessTokenSeconds, revocationSeconds } = ctx.settings
  const retiresAt = ctx.now() + Math.ceil(accessTokenSeconds + revocationSeconds + OVERLAP_SECONDS) * 1000
  return changeKeys(ctx, [
    table.supersedeSigningKey(ctx.store.db, retiresAt),
    audited(ctx, actor, { action: "signingKey.rotate" }),
  ])
}

/** Refuses everything a key has signed. Sessions go on: their refresh tokens are not signed. */
export async function retireKey(ctx: RequestContext, actor: Actor, id: string): Promise<Keyring> {
  if (!(await readKeyring(ctx)).keys.has(id)) throw new PortcullisError("not_found", "There is no such key.")
  return changeKeys(ctx, [
    table.retireSigningKey(ctx.store.db, id),
    audited(ctx, actor, { action: "signingKey.retire", target: { id } }),
  ])
}

/** Runs the statements, then adds a key if none is left that signs. */
async function changeKeys(ctx: RequestContext, statements: Statement[]): Promise<Keyring> {
  const random = randomText((RANDOM_LENGTH * 3) / 4)
  const id = random + ctx.secrets.mac("key-id", random).slice(0, TAG_LENGTH)
  const { d, ...publicJwk } = await newPrivateJwk()
  const key = {
    id,
    publicJwk: JSON.stringify({ ...publicJwk, kid: id, alg: "ES256", use: "sig" }),
    privateJwk: ctx.secrets.seal(signingKeyPurpose(id), JSON.stringify({ ...publicJwk, d })),
    createdAt: ctx.now(),
    retiresAt: null,
  }
  await commit(ctx, [...statements, table.insertSigningKey(ctx.store.db, key)], { versions: ["keys"] })
  return readKeyring(ctx)
}

/** Straight from Web Crypto, because jose's own generator brings the tables of every encryption algorithm with it. */
async function newPrivateJwk(): Promise<JWK> {
  const pair = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, true, [
    "sign",
    "verify",
  ])
  const { kty, crv, x, y, d } = (await crypto.subtle.exportKey(
    "jwk",
    (pair as CryptoKeyPair).privateKey,
  )) as JsonWebKey
  return { kty, crv, x, y, d }
}
