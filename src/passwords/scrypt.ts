import { Buffer } from "node:buffer"
import { randomBytes, scryptSync, timingSafeEqual } from "node:crypto"

interface Cost {
  logN: number
  r: number
  p: number
}

/** 16 MiB, and within workerd's cap of 2^20 on N·r·p. */
const COST: Cost = { logN: 14, r: 8, p: 5 }
const CURRENT = `$scrypt$ln=${COST.logN},r=${COST.r},p=${COST.p}$`
const FORMAT = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([\w-]+)\$([\w-]{43})$/
const KEY_BYTES = 32

export function hashPassword(password: string): string {
  const salt = Buffer.from(randomBytes(16))
  return `${CURRENT}${salt.toString("base64url")}$${derive(password, salt, COST).toString("base64url")}`
}

export function matchesScrypt(stored: string, password: string): boolean {
  const [, logN, r, p, salt, key] = FORMAT.exec(stored) ?? []
  if (!salt || !key) return false
  const derived = derive(password, Buffer.from(salt, "base64url"), {
    logN: Number(logN),
    r: Number(r),
    p: Number(p),
  })
  return timingSafeEqual(derived, Buffer.from(key, "base64url"))
}

export function isCurrentScrypt(stored: string): boolean {
  return stored.startsWith(CURRENT)
}

/** Synchronous, because workerd runs the callback form on the same thread anyway. */
function derive(password: string, salt: Uint8Array, { logN, r, p }: Cost): Buffer {
  const options = { N: 2 ** logN, r, p, maxmem: 64 * 1024 * 1024 }
  return Buffer.from(scryptSync(password.normalize("NFKC"), salt, KEY_BYTES, options))
}
