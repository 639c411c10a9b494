/**
 * Tables and statements, for features that work on Portcullis's own data. Each function builds a statement and sends
 * nothing: put it in `commit` or `ctx.store.batch`.
 *
 * @module
 */

// Tables

export {
  apiKeys,
  audit,
  identities,
  permissions,
  recoveryCodes,
  roleParents,
  rolePermissions,
  roles,
  sessions,
  tickets,
  totp,
  users,
} from "../db/schema.ts"

// Pieces of SQL

export { appStatement, selectAppRows } from "../db/app-queries.ts"
export {
  among,
  anyRow,
  countOf,
  inChunks,
  insertMany,
  mentions,
  offsetOf,
  type PageQuery,
  type PageStatements,
} from "../db/fragments.ts"

// Statements

export { insertAudit } from "../db/audit.ts"
export { selectVersions, versionOf } from "../db/changes.ts"
export { decrement } from "../db/counters.ts"
export { deleteApiKeysOf, deleteIdentitiesOf, deleteTotp } from "../db/credentials.ts"
export { selectTotals } from "../db/health.ts"
export { insertEntries, permissionKey } from "../db/permissions.ts"
export { type PrincipalRef, type PrincipalRow, userIdsWhere } from "../db/principals.ts"
export {
  blankRole,
  insertGrants,
  insertParents,
  type Role,
  selectRoleIds,
  selectRolePage,
  selectRolesHeldBy,
  selectRolesWithAncestors,
} from "../db/roles.ts"
export { type Rule, replaceRules, rulesHaveVersion, selectRules, toRule } from "../db/rules.ts"
export { type SealedColumn, totpPurpose } from "../db/sealed.ts"
export { guardSessionExists, markSessionMfa } from "../db/sessions.ts"
export { deleteTicket, guardNoLiveTicket, holdsTicket, insertTicket, spendTicket } from "../db/tickets.ts"
export {
  guardCredentialsUnchanged,
  insertUserRoles,
  insertUsers,
  selectUser,
  updateUser,
  withLoginName,
  withResettableEmail,
} from "../db/users.ts"
