// The features that `portcullis()` always has, one to a line. Apps on `portcullis/core` pick from these.

export { apiKeys } from "./api-keys/index.ts"
export { decisions } from "./decisions/index.ts"
export { explain } from "./explain/index.ts"
export { forwardAuth } from "./forward-auth/index.ts"
export { imports } from "./import/index.ts"
export { importedPasswords } from "./imported-passwords/index.ts"
export { mail } from "./mail/index.ts"
export { openApi } from "./openapi/index.ts"
export { outsideIssuer } from "./outside-issuer/index.ts"
export { queryCacheStats } from "./query-cache/index.ts"
export { totp } from "./totp/index.ts"
export { turnstile } from "./turnstile/index.ts"
