// What portcullis() is made of: the core, and each built-in feature.
import * as builtIn from "../../src/features/index.ts"
import { CORE_ROUTES } from "../../src/routes/index.ts"
import { coreSettings } from "../../src/settings/core.ts"

export const FEATURES = Object.values(builtIn).map((create) => create())
export const ENDPOINTS = [...CORE_ROUTES, ...FEATURES].flatMap(({ endpoints = [] }) => endpoints)
export const SETTING_GROUPS = [coreSettings, ...FEATURES.flatMap(({ settings }) => settings ?? [])]

export const readSettings = (options, env) =>
  Object.assign({}, ...SETTING_GROUPS.map((group) => group.read(options, env)))
