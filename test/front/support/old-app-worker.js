// The app on Better Auth 1.6.14. The plugins of apps.js are of a later release, so it takes none.

import { betterAuth } from "better-auth-1.6";
import { appOf } from "./app.js";

export default appOf(betterAuth);
