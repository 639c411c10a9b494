import "./styles/index.css"
import contributions from "portcullis:contributions"
import { render } from "preact"
import { LocationProvider } from "preact-iso/router"
import { App } from "./app.tsx"
import { HOME, isTokenPage, takeToken } from "./page.ts"
import { activate } from "./places.tsx"
import { ToastHost } from "./ui/toast.tsx"

activate(contributions)
const token = takeToken()

// A second mailed link differs from the open one only in its fragment, which loads nothing by itself.
addEventListener("hashchange", () => isTokenPage() && location.hash.includes("token=") && location.reload())

render(
  <LocationProvider scope={HOME}>
    <App token={token} />
    <ToastHost />
  </LocationProvider>,
  document.body.appendChild(document.createElement("div")),
)
