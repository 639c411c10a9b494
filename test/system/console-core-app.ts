// The console on portcullis/core, from the built package. Under /auth it has no features, and under /more it has
// one that was written outside the package.
import { Hono } from "hono"
import { adminConsole } from "portcullis/console"
import { portcullis } from "portcullis/core"
import { endpoint } from "portcullis/kit"

const SCRIPT = `export default async function (element, client, { prefix }) {
  const { user } = await client.request("GET", prefix + "/me")
  element.textContent = "Fail closed, " + user.username + (client.can("motto:edit") ? ". You may edit this." : ".")
  return () => { window.mottoWasLeft = true }
}`

const script = (id, source) =>
  endpoint({
    method: "GET",
    path: `/motto/${id}.js`,
    id,
    summary: "A screen's script",
    access: "known",
    bare: "text/javascript",
    handle: ({ c }) => c.body(source, 200, { "Content-Type": "text/javascript" }),
  })

const motto = {
  name: "motto",
  endpoints: [script("screen", SCRIPT), script("broken", "export default 42")],
  screens: [
    { path: "/motto", title: "Motto", needs: "motto:view", script: "/motto/screen.js" },
    { path: "/broken", title: "Broken", script: "/motto/broken.js" },
  ],
}

const app = new Hono()
app.route("/", portcullis({ pages: [adminConsole] }).routes)
app.route("/", portcullis({ prefix: "/more", pages: [adminConsole], features: [motto] }).routes)
for (const [name, screen] of Object.entries({
  foreign: { script: "//elsewhere.example/screen.js" },
  nested: { path: "/a/b" },
  malformed: { needs: "" },
})) {
  const features = [{ ...motto, screens: [{ ...motto.screens[0], ...screen }] }]
  app.route("/", portcullis({ prefix: `/${name}`, pages: [adminConsole], features }).routes)
}

export default app
