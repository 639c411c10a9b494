/**
 * Apache Shiro's wildcard permissions, Ant paths, filter chains and INI files.
 * Pure and without dependencies: it runs in Workers, Node and browsers.
 *
 * @module
 */
export { type ChainFilter, parseChain } from "./chain.ts"
export { type Ini, type IniEntry, readIni } from "./ini.ts"
export { SHIRO_LIMITS } from "./limits.ts"
export { lintPermission } from "./lint.ts"
export { compilePath, coversPath, matchPath, type PathOptions } from "./path.ts"
export { implies, impliesEverything, type Permission, parsePermission } from "./permission.ts"
export { compilePermissions, type PermissionSet } from "./set/permission-set.ts"
export { parseShiroIni, type ShiroIni } from "./shiro-ini.ts"
export { ShiroSyntaxError } from "./syntax-error.ts"
