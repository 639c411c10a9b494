/**
 * Moves a Shiro system into Portcullis. No Node APIs: the command line and the console both run this.
 *
 * @example
 * const prepared = prepareImport([{ name: "shiro.ini", bytes }], options)
 * const plan = await planImport(prepared, send) // writes nothing
 * if (plan.errors.length === 0) show(summarise(await applyImport(plan, send, onProgress)))
 *
 * @module
 */
export { applyImport } from "./apply.ts"
export type { ImportOptions, SourceFile } from "./options.ts"
export { type Plan, type Progress, planImport } from "./plan.ts"
export { formatPolicyFile } from "./policy-file.ts"
export { type Prepared, prepareImport } from "./prepare.ts"
export { formatProblem, ImportError, type Problem } from "./problems.ts"
export { checkSize } from "./read-files.ts"
export { fetchPolicy } from "./service.ts"
export { type Action, type Summary, summarise } from "./summary.ts"
