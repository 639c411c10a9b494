import "swagger-ui-dist/swagger-ui.css"
import "./docs.css"
import SwaggerUI from "swagger-ui-dist/swagger-ui-bundle.js"

const { prefix } = JSON.parse(document.body.dataset.facts ?? "{}") as { prefix: string }

const hint = document.createElement("header")
hint.textContent = `To sign in, run POST ${prefix}/login below with a username and password. Later calls carry its token.`
const domNode = document.createElement("main")
document.body.append(hint, domNode)

const viewer = SwaggerUI({
  domNode,
  url: `${prefix}/openapi.json`,
  deepLinking: true,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  defaultModelsExpandDepth: -1,
  // The badge would send this service's address to swagger.io.
  validatorUrl: null,
  responseInterceptor(response) {
    const { data } = (response.body ?? {}) as { data?: { accessToken?: string; user?: { username: string } } }
    if (response.ok && data?.accessToken) {
      viewer.preauthorizeApiKey("bearer", data.accessToken)
      hint.textContent = `Signed in as ${data.user?.username}. Calls carry the token until this page is reloaded.`
    }
    return response
  },
})
