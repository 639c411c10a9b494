import { createClient } from "portcullis/client"
import { PortcullisProvider } from "portcullis/react"
import { StrictMode } from "react"
import { createRoot } from "react-dom/client"
import { App } from "./app.tsx"

const client = createClient({ cookie: true })

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <PortcullisProvider client={client}>
      <App />
    </PortcullisProvider>
  </StrictMode>,
)
