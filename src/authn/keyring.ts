import { exportJWK, generateKeyPair, type JWK } from "jose"
import { type Actor, audited } from "../authz/audit.ts"
import { commit, holdsLease, readWithLog } from "../cache/lease.ts"
import type { Scope } from "../cache/scope.ts"
import type { Head } from "../db/changes.ts"
import * as table from "../db/signing-keys.ts"
import type { Statement } from "../db/store.ts"
import { PortcullisError } from "../errors.ts"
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

export type KeyScope = Scope & { readonly signing: { keyring?: Keyring } }

const RANDOM_LENGTH = 12
const TAG_LENGTH = 12
/** Covers clock leeway, and the gateway's assertions when access tokens are shorter-lived than those. */
const OVERLAP_SECONDS = 120

export const signingKeyPurpose = (id: string): string => `signing-key:${id}`

export function isLive(key: SigningKey | undefined, now: number): boolean {
  return key !== undefined && (key.retiresAt === null || now < key.retiresAt)
}

export function recallKeyring({ signing }: KeyScope, head: Head): Keyring | undefined {
  return signing.keyring?.version === head.keys ? signing.keyring : undefined
}

/** The keys within the revocation bound. */
async function currentKeyring(scope: KeyScope): Promise<Keyring> {
  return (holdsLease(scope) && recallKeyring(scope, scope.memory.head)) || readKeyring(scope)
}

export async function readKeyring(scope: KeyScope): Promise<Keyring> {
  const { results, head } = await readWithLog(scope, [table.selectSigningKeys(scope.store.db)])
  const keys = new Map(results[0].map((row) => [row.id, { ...row, jwk: JSON.parse(row.publicJwk) }]))
  scope.signing.keyring = { version: head.keys, keys }
  return scope.signing.keyring
}

/**
 * The public key with this id, retired or not. An unknown id may be a key made a moment ago elsewhere, which calls
 * for a read of D1; ids carry a MAC so that made-up ones cannot cause a read each.
 */
export async function findPublicKey(scope: KeyScope, id: string): Promise<JWK | undefined> {
  const known = scope.signing.keyring?.keys.get(id)
  if (known) return known.jwk
  const tags = scope.secrets.macs("key-id", id.slice(0, RANDOM_LENGTH))
  const isOurs = tags.some((tag) => tag.slice(0, TAG_LENGTH) === id.slice(RANDOM_LENGTH))
  const keyring = await (isOurs ? readKeyring(scope) : currentKeyring(scope))
  return keyring.keys.get(id)?.jwk
}

/** The key that signs as of `head`. The first call on a new database makes it. */
export async function signerAt(scope: KeyScope, head: Head): Promise<{ id: string; privateJwk: JWK }> {
  const signerOf = ({ keys }: Keyring): SigningKey | undefined =>
    [...keys.values()].find((key) => key.privateJwk)
  const key =
    signerOf(recallKeyring(scope, head) ?? (await readKeyring(scope))) ??
    signerOf(await changeKeys(scope, []))
  if (!key?.privateJwk) throw new PortcullisError("unavailable")
  key.opened ??= JSON.parse(scope.secrets.open(signingKeyPurpose(key.id), key.privateJwk)) as JWK
  return { id: key.id, privateJwk: key.opened }
}

/** The JWKS. */
export async function publicKeys(scope: KeyScope): Promise<JWK[]> {
  let keyring = await currentKeyring(scope)
  if (keyring.keys.size === 0 && scope.settings.tokenAlgorithm === "ES256")
    keyring = await changeKeys(scope, [])
  return [...keyring.keys.values()].filter((key) => isLive(key, scope.now())).map(({ jwk }) => jwk)
}

/** Starts signing with a new key. Tokens signed by the old one live out their time. */
export function rotateKeys(scope: KeyScope, actor: Actor): Promise<Keyring> {
  const { accessTokenSeconds, revocationSeconds } = scope.settings
  const retiresAt = scope.now() + Math.ceil(accessTokenSeconds + revocationSeconds + OVERLAP_SECONDS) * 1000
  return changeKeys(scope, [
    table.supersedeSigningKey(scope.store.db, retiresAt),
    audited(scope, actor, { action: "signingKey.rotate" }),
  ])
}

/** Refuses everything a key has signed. Sessions go on: their refresh tokens are not signed. */
export async function retireKey(scope: KeyScope, actor: Actor, id: string): Promise<Keyring> {
  if (!(await readKeyring(scope)).keys.has(id))
    throw new PortcullisError("not_found", "There is no such key.")
  return changeKeys(scope, [
    table.retireSigningKey(scope.store.db, id),
    audited(scope, actor, { action: "signingKey.retire", target: { id } }),
  ])
}

/** Runs the statements, then adds a key if none is left that signs. */
async function changeKeys(scope: KeyScope, statements: Statement[]): Promise<Keyring> {
  const random = randomText((RANDOM_LENGTH * 3) / 4)
  const id = random + scope.secrets.mac("key-id", random).slice(0, TAG_LENGTH)
  const { publicKey, privateKey } = await generateKeyPair("ES256", { extractable: true })
  const key = {
    id,
    publicJwk: JSON.stringify({ ...(await exportJWK(publicKey)), kid: id, alg: "ES256", use: "sig" }),
    privateJwk: scope.secrets.seal(signingKeyPurpose(id), JSON.stringify(await exportJWK(privateKey))),
    createdAt: scope.now(),
    retiresAt: null,
  }
  await commit(scope, [...statements, table.insertSigningKey(scope.store.db, key)], { versions: ["keys"] })
  return readKeyring(scope)
}
