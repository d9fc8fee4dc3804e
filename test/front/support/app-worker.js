import { betterAuth } from "better-auth";
import { appOf } from "./app.js";

export default appOf(betterAuth);
