// One subject's 10,000 grants in each library, and a loop that asks it the same questions and checks each answer.
import { createMongoAbility } from "@casl/ability"
import { newCachedEnforcer, newEnforcer, newModelFromString } from "casbin"
import shiroTrie from "shiro-trie"
import { compilePermissions } from "../../src/shiro/index.ts"

export interface Question {
  permission: string
  /** Split ahead of time, for CASL, which takes no strings to parse. */
  parts: [resource: string, action: string, id?: string]
  isAllowed: boolean
}

type Ask = (question: Question) => boolean | Promise<boolean>

const CASBIN_MODEL = `
[request_definition]
r = permission
[policy_definition]
p = permission
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = keyMatch(r.permission, p.permission)`

function casbinModel(grants: string[]): ReturnType<typeof newModelFromString> {
  const model = newModelFromString(CASBIN_MODEL)
  const policies = grants.map((grant) => [grant])
  model.addPolicies("p", "p", policies)
  return model
}

const LIBRARIES = {
  portcullis(grants) {
    const set = compilePermissions(grants)
    return ({ permission }) => set.permits(permission)
  },
  shiroTrie(grants) {
    const trie = shiroTrie.newTrie().add(...grants)
    return ({ permission }) => trie.check(permission)
  },
  casl(grants) {
    const rules = grants.map((grant) => {
      const [subject = "", action = "", fields] = grant.split(":")
      return { subject, action: action === "*" ? "manage" : action, fields }
    })
    const ability = createMongoAbility(rules)
    return ({ parts }) => ability.can(parts[1], parts[0], parts[2])
  },
  async casbin(grants) {
    const enforcer = await newEnforcer(casbinModel(grants))
    return ({ permission }) => enforcer.enforceSync(permission)
  },
  async casbinCached(grants) {
    const enforcer = await newCachedEnforcer(casbinModel(grants))
    return ({ permission }) => enforcer.enforce(permission)
  },
} satisfies Record<string, (grants: string[]) => Ask | Promise<Ask>>

export type Library = keyof typeof LIBRARIES

let loaded: { ask: Ask; questions: Question[] }

async function wrongAnswersIn(passes: number): Promise<number> {
  const { ask, questions } = loaded
  let wrong = 0
  for (let pass = 0; pass < passes; pass++) {
    for (const question of questions) {
      const answer = ask(question)
      if ((typeof answer === "boolean" ? answer : await answer) !== question.isAllowed) wrong += 1
    }
  }
  return wrong
}

export default {
  async fetch(request: Request, { LIBRARY }: { LIBRARY: Library }): Promise<Response> {
    if (request.url.endsWith("/ask")) return Response.json(await wrongAnswersIn(await request.json()))
    const { grants, questions } = await request.json<{ grants: string[]; questions: Question[] }>()
    loaded = { ask: await LIBRARIES[LIBRARY](grants), questions }
    return Response.json(null)
  },
}
