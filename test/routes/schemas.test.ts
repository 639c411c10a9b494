// A feature may write its schemas with either build of zod.
import { describe, expect, test, vi } from "vitest"
import * as classic from "zod"
import * as mini from "zod/mini"
import { defineSettings, endpoint, extension, LIMITS, setting } from "../../src/kit/index.ts"
import { createScene } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"
import { countWork } from "./fuzz-work.ts"
import { blamed } from "./outcome.ts"

const BUILDS = {
  zod: {
    z: classic,
    word: () => classic.string().max(5).regex(/^\w+$/),
    orElse: (schema, usual) => schema.default(usual),
  },
  "zod/mini": {
    z: mini,
    word: () => mini.string().check(mini.maxLength(5), mini.regex(/^\w+$/)),
    orElse: mini._default,
  },
}

describe.for(Object.keys(BUILDS))("with %s", (build) => {
  const { z, word, orElse } = BUILDS[build]

  async function sceneWithNotes() {
    const built = {
      body: vi.fn(() => z.strictObject({ title: word(), tags: orElse(z.array(word()), []) })),
      query: vi.fn(() => z.object({ shelf: orElse(word(), "top") })),
      answer: vi.fn(() => z.object({ shelf: z.string(), tags: z.array(z.string()) })),
      more: vi.fn(() => ({ branch: word() })),
    }
    const { more, ...schemas } = built
    const addNote = endpoint({
      ...{ method: "POST", path: "/notes", id: "addNote", summary: "Add a note", access: "public" },
      ...schemas,
      handle({ body, query }) {
        body.tags.push(body.title)
        return { ...query, tags: body.tags }
      },
    })
    const notes = {
      name: "notes",
      endpoints: [addNote],
      extensions: [extension({ of: "logIn", body: more })],
    }
    const scene = await createScene({ features: [notes] })
    const post = (path, body) => scene.call("POST", `/auth${path}`, { body })
    return { scene, post, builds: () => Object.values(built).map(({ mock }) => mock.calls.length) }
  }

  test("each schema is built once, when it is first needed, and each call gets its own default", async () => {
    const { scene, post, builds } = await sceneWithNotes()
    expect(builds()).toEqual([0, 0, 0, 0])
    for (const title of ["one", "two"])
      expect(await must(post("/notes", { title }))).toEqual({ shelf: "top", tags: [title] })
    expect(builds()).toEqual([1, 1, 0, 0])

    const { paths } = (await scene.call("GET", "/auth/openapi.json")).json
    const fieldsOf = (path) => paths[path].post.requestBody.content["application/json"].schema.properties
    expect(fieldsOf("/auth/notes").title.maxLength).toBe(5)
    expect(fieldsOf("/auth/login").branch.maxLength).toBe(5)
    expect(builds()).toEqual([1, 1, 1, 1])
  })

  test("problems are told in English, whatever language the app has set for zod", async ({
    onTestFinished,
  }) => {
    const { post } = await sceneWithNotes()
    const { localeError } = mini.config()
    onTestFinished(() => void mini.config({ localeError }))
    mini.config(mini.locales.fr())
    expect((await post("/notes", { tags: [1], colour: "red" })).data.fields).toEqual([
      { path: "title", message: "is needed" },
      { path: "tags.0", message: "Invalid input: expected string, received number" },
      { path: "colour", message: "is not a known field" },
    ])
    expect(() => defineSettings({ shelf: setting.optional(word) }).read({}, { SHELF: "highest" })).toThrow(
      /SHELF.*Too big/,
    )
  })

  test("an extension's fields are checked", async () => {
    const { post } = await sceneWithNotes()
    const login = { username: "ann", password: PASSWORD }
    expect(blamed(await post("/login", login))).toEqual(["branch"])
    expect((await post("/login", { ...login, branch: "leeds" })).status).toBe(200)
  })

  test("checking stops at a text that is too long, and at enough bad items", async () => {
    const { scene, post } = await sceneWithNotes()
    const work = (body) => countWork(scene, () => post("/notes", body))
    const long = await work({ title: "!".repeat(20_000) })
    expect(blamed(long.answer)).toEqual(["title"])
    expect(long.matched).toBeLessThan(20_000)
    const many = await work({ title: "one", tags: Array(5000).fill(1) })
    expect(blamed(many.answer)).toHaveLength(LIMITS.reportedFields)
    expect(many.issues).toBeLessThan(5 * LIMITS.reportedFields)
  })

  test("a variable is read as the type of its setting", () => {
    const group = defineSettings({
      count: setting.withDefault(z.int, 1),
      isOpen: setting.withDefault(z.boolean, false),
      mode: setting.optional(() => z.enum(["Fast", "Slow"])),
      sizes: setting.list(z.number),
      onNote: setting.callback(),
    })
    expect(group.variables).toEqual(["COUNT", "IS_OPEN", "MODE", "SIZES"])
    const values = group.read({}, { COUNT: "1_000", IS_OPEN: "Yes", MODE: "slow", SIZES: "1, 2.5" })
    expect(values).toEqual({ count: 1000, isOpen: true, mode: "Slow", sizes: [1, 2.5] })
    expect(() => group.read({}, { IS_OPEN: "maybe" })).toThrow(/IS_OPEN.*expected boolean/)
  })
})
