import type { AnswerOf, BodyOf, CallEndpoint, QueryOf } from "../../kit/index.ts"

export interface CatalogueApi {
  /** The catalogue, which describes permissions and grants nothing. */
  permissions: {
    create(entry: BodyOf<"createPermission">): AnswerOf<"createPermission">
    get(name: string): AnswerOf<"getPermission">
    list(query?: QueryOf<"listPermissions">): AnswerOf<"listPermissions">
    update(name: string, changes: BodyOf<"updatePermission">): AnswerOf<"updatePermission">
    delete(name: string): Promise<void>
  }
}

export function api(call: CallEndpoint): CatalogueApi {
  return {
    permissions: {
      create: (body) => call("createPermission", { body }),
      get: (name) => call("getPermission", { params: { name } }),
      list: (query) => call("listPermissions", { query }),
      update: (name, body) => call("updatePermission", { params: { name }, body }),
      delete: (name) => call("deletePermission", { params: { name } }),
    },
  }
}
