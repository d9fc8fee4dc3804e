// Better Auth from npm at its best setting that still sees a revocation at once:
// one instance for the isolate, joins on, no schema check at start-up, and no cookie cache.

import { betterAuth } from "better-auth";
import { admin, bearer } from "better-auth/plugins";

let auth;

export default {
  fetch(request, env) {
    auth ??= betterAuth({
      database: env.DB,
      secret: env.BETTER_AUTH_SECRET,
      baseURL: new URL(request.url).origin,
      emailAndPassword: { enabled: true },
      plugins: [admin(), bearer({ requireSignature: true })],
      advanced: { database: { joins: true, validateSchema: false } },
      rateLimit: { enabled: false },
      telemetry: { enabled: false },
    });
    return auth.handler(request);
  },
};
