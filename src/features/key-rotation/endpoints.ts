import * as z from "zod/mini"
import {
  type Endpoint,
  endpoint,
  field,
  isLive,
  type Keyring,
  readKeyring,
  reseal,
  retireKey,
  rotateKeys,
} from "../../kit/index.ts"

const keyringView = () =>
  z.object({
    items: z.array(
      z.object({
        id: z.string(),
        status: z.enum(["signing", "verifying", "retired"]),
        createdAt: field.time(),
        retiresAt: field.described(z.nullable(field.time()), "When a key that only verifies stops doing so"),
      }),
    ),
  })

function showKeyring({ keys }: Keyring, now: number): field.Input<typeof keyringView> {
  const items = [...keys.values()].map((key) => {
    const status = key.privateJwk ? "signing" : isLive(key, now) ? "verifying" : "retired"
    const retiresAt = status === "verifying" ? field.iso(key.retiresAt) : null
    return { id: key.id, status, createdAt: field.iso(key.createdAt), retiresAt } as const
  })
  return { items }
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/admin/signing-keys",
    id: "listSigningKeys",
    summary: "List the signing keys, newest first",
    access: "sys:key:list",
    answer: keyringView,
    handle: async ({ ctx }) => showKeyring(await readKeyring(ctx), ctx.now()),
  }),

  endpoint({
    method: "POST",
    path: "/admin/signing-keys",
    id: "rotateSigningKey",
    summary: "Sign with a new key. Tokens signed by the old one live out their time",
    access: "sys:key:add",
    answer: keyringView,
    status: 201,
    handle: async ({ ctx, subject }) => showKeyring(await rotateKeys(ctx, subject), ctx.now()),
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/signing-keys/{id}",
    id: "retireSigningKey",
    summary: "Refuse everything a key has signed. Sessions go on once their clients refresh",
    access: "sys:key:delete",
    answer: keyringView,
    handle: async ({ ctx, subject, param }) =>
      showKeyring(await retireKey(ctx, subject, param("id")), ctx.now()),
  }),

  endpoint({
    method: "POST",
    path: "/admin/reseal",
    id: "reseal",
    summary: "Encrypt stored secrets again under AUTH_SECRET_NEXT. Repeat until none remain",
    access: "sys:key:update",
    answer: () =>
      z.object({
        resealed: z.int(),
        remaining: z.int(),
        sealPrefix: field.described(z.string(), "Identifies the secret now in use, without revealing it"),
      }),
    handle: ({ ctx, subject }) => reseal(ctx, subject),
  }),
]
