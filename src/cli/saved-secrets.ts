import { randomBytes } from "node:crypto"
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { homedir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { createSecrets } from "../secrets.ts"
import type { Worker } from "./wrangler.ts"

// Cloudflare never shows a secret again, so each is saved before it is set: one to a file, outside any repository.

export function savedPath({ name }: Worker, file: string): string {
  return resolve(process.env.PORTCULLIS_HOME || join(homedir(), ".portcullis"), name, file)
}

export function readSaved(worker: Worker, file: string): string | undefined {
  const path = savedPath(worker, file)
  return (existsSync(path) && readFileSync(path, "utf8").trim()) || undefined
}

export function save(worker: Worker, file: string, text: string): string {
  const path = savedPath(worker, file)
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  writeFileSync(path, text, { mode: 0o600, flush: true })
  return path
}

export function discard(worker: Worker, file: string): void {
  rmSync(savedPath(worker, file), { force: true })
}

export function randomSecret(): string {
  return randomBytes(32).toString("hex")
}

export function sealPrefixOf(secret: string): string {
  return createSecrets(secret).sealPrefix
}

/** Named after the prefix of what it seals, so a database or a backup says which file it needs. */
export function secretFile(sealPrefix: string): string {
  return `${sealPrefix.replace(/[^\w.]/g, "")}secret`
}

export function newAuthSecret(worker: Worker): string {
  const secret = randomSecret()
  const path = save(worker, secretFile(sealPrefixOf(secret)), secret)
  console.log(`Saved a new secret in ${path}. Keep a copy elsewhere: backups are useless without it.`)
  return secret
}
