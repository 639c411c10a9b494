// `portcullis/core` takes a feature's options only together with that feature.
import { portcullis as whole } from "portcullis"
import { type PortcullisOptions, portcullis } from "portcullis/core"
import { apiKeys, mail, totp } from "portcullis/features"

interface ShopOptions extends PortcullisOptions {
  shopName?: string
}
const options: ShopOptions = { isBreachedPassword: async (password, env) => password === env.LEAKED }
portcullis(options)
whole(options)

portcullis({ features: [mail()], sendMail: ({ link }) => console.log(link) })
portcullis({ features: [totp(), mail(), apiKeys()], mailToLog: true, rules: [["/**", "authc"]] })

// @ts-expect-error: mail() is not among the features
portcullis({ mailToLog: true })
// @ts-expect-error: nor is it here
portcullis({ features: [totp()], mailToLog: true })
// @ts-expect-error: a feature with no settings does not let every option in
portcullis({ features: [apiKeys()], mailToLog: true })
// @ts-expect-error: turnstile() is not among the features
portcullis({ features: [mail()], turnstileSecret: "secret" })
// @ts-expect-error: the option keeps its type
portcullis({ features: [mail()], mailToLog: "yes" })
