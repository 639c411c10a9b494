import { Buffer } from "node:buffer"
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createHmac,
  hkdfSync,
  randomBytes,
  timingSafeEqual,
} from "node:crypto"
import { PortcullisError } from "./errors.ts"

/** Everything keyed by AUTH_SECRET. A `purpose` binds a value to its place, so it is useless anywhere else. */
export interface Secrets {
  /** How every value sealed under the newest secret begins. */
  readonly sealPrefix: string
  seal(purpose: string, text: string): string
  open(purpose: string, sealed: string): string
  mac(purpose: string, text: string): string
  /** The MAC under each secret in use, newest first. */
  macs(purpose: string, text: string): string[]
}

export const SEALED = "sealed."
const IV_BYTES = 12
const TAG_BYTES = 16

/** `newest` seals and signs; `older` still opens what it sealed while a rotation is under way. */
export function createSecrets(newest: string, older?: string): Secrets {
  const current = deriveKeys(newest)
  const all = older ? [current, deriveKeys(older)] : [current]
  const mac = (key: Uint8Array, purpose: string, text: string): string =>
    createHmac("sha256", key).update(`${purpose}\0`).update(text).digest("base64url")

  return {
    sealPrefix: current.prefix,
    mac: (purpose, text) => mac(current.macKey, purpose, text),
    macs: (purpose, text) => all.map(({ macKey }) => mac(macKey, purpose, text)),

    seal(purpose, text) {
      const iv = randomBytes(IV_BYTES)
      const cipher = createCipheriv("aes-256-gcm", current.sealKey, iv).setAAD(Buffer.from(purpose))
      const body = Buffer.concat([iv, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()])
      return current.prefix + body.toString("base64url")
    },

    open(purpose, sealed) {
      const keys = all.find(({ prefix }) => sealed.startsWith(prefix))
      if (!keys) {
        throw new PortcullisError(
          "misconfigured",
          "AUTH_SECRET is not the secret this database was sealed with.",
        )
      }
      const body = Buffer.from(sealed.slice(keys.prefix.length), "base64url")
      const decipher = createDecipheriv("aes-256-gcm", keys.sealKey, body.subarray(0, IV_BYTES))
      decipher.setAAD(Buffer.from(purpose)).setAuthTag(body.subarray(-TAG_BYTES))
      return Buffer.concat([
        decipher.update(body.subarray(IV_BYTES, -TAG_BYTES)),
        decipher.final(),
      ]).toString()
    },
  }
}

function deriveKeys(secret: string): { prefix: string; sealKey: Uint8Array; macKey: Uint8Array } {
  const derive = (use: string, bytes: number): Buffer =>
    Buffer.from(hkdfSync("sha256", secret, "portcullis", use, bytes))
  return {
    prefix: `${SEALED}${derive("fingerprint", 6).toString("hex")}.`,
    sealKey: derive("seal", 32),
    macKey: derive("mac", 32),
  }
}

export function isSealed(text: string): boolean {
  return text.startsWith(SEALED)
}

export function randomText(bytes: number): string {
  return Buffer.from(randomBytes(bytes)).toString("base64url")
}

export function sha256(text: string): string {
  return createHash("sha256").update(text).digest("base64url")
}

/** Compares in constant time, whatever the lengths. */
export function sameSecret(one: string, other: string): boolean {
  return timingSafeEqual(Buffer.from(sha256(one)), Buffer.from(sha256(other)))
}
