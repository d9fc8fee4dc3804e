// The app on Better Auth 1.6.14. The plugins of apps.js are of a later release, so it has two of its own and takes no more.

import { betterAuth } from "better-auth-1.6";
import { admin, twoFactor } from "better-auth-1.6/plugins";
import { appOf } from "./app.js";

export default appOf(betterAuth, () => [admin(), twoFactor({ skipVerificationOnEnable: true })]);
