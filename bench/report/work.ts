export const WORK = {
  coldIsolate: "First request of an isolate, grants not in KV",
  warmKv: "First request of an isolate, grants in KV",
  newSession: "First request of a session in an isolate",
  newToken: "First request with a refreshed token",
  warm: "Any later request",
  forged: "Request with a forged token",
  strict: "Request at the strict setting",
  renewal: "Lease renewal",
  touch: "Recording a session's activity",
  login: "Login",
  failedLogin: "Failed login",
  refresh: "Refresh",
  logout: "Logout",
  prune: "Pruning what one login left",
} as const

export type Work = keyof typeof WORK
