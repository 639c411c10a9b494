import { html } from "hono/html"
import { expect, test } from "vitest"
import { portcullis } from "../../../src/index.ts"
import { createScene } from "../../authn/safety.ts"

async function mailWith(mailTemplates) {
  const { auth, env, mails } = await createScene({ mailTemplates })
  const { mailed } = await auth
    .api(env)
    .users.invite({ email: "bo@example.com", username: '<img src="x">', displayName: "<b>Bo", send: true })
  return { mailed, mail: mails[0] }
}

test("the HTML has the link, and escapes what users wrote", async () => {
  const { mail } = await mailWith()
  expect(mail).toMatchObject({ kind: "reset", purpose: "invite" })
  expect(mail.text).toContain("for 7 days")
  expect(mail.html).toContain(`<a href="${mail.link}">`)
  expect(mail.html).toContain("&lt;img src=&quot;x&quot;&gt;")
  expect(mail.html).not.toContain("<img")
})

test("a template's text brings its own HTML, and its subject stays one line", async () => {
  const { mail } = await mailWith({
    invite: ({ displayName, link }) => ({
      subject: "Hi\r\nBcc: x",
      text: `Dear ${displayName},\nopen ${link}`,
    }),
  })
  expect(mail.subject).toBe("Hi Bcc: x")
  expect(mail.html).toContain(`<p>Dear &lt;b&gt;Bo,<br>open <a href="${mail.link}">`)
})

test("a template can replace the HTML alone", async () => {
  const { mail } = await mailWith({
    invite: async ({ displayName }) => ({ html: html`<h1>${displayName}</h1>` }),
  })
  expect(mail).toMatchObject({ subject: "You are invited", html: "<h1>&lt;b&gt;Bo</h1>" })
  expect(mail.text).toContain(mail.link)
})

test("a template that throws sends nothing, and a misnamed one is refused at once", async () => {
  expect(await mailWith({ invite: () => Promise.reject(new Error("no")) })).toEqual({
    mailed: false,
    mail: undefined,
  })
  expect(() => portcullis({ mailTemplates: { welcome: () => ({}) } })).toThrow("mailTemplates")
})
