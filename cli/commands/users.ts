import { itemsOf } from "../app/settings.ts";
import { type Backend, withBackend } from "../backend.ts";
import { defineCommand, type Values } from "../command.ts";
import { databaseOptions, locate } from "../database.ts";
import { readHidden } from "../hidden-input.ts";
import { replacedOrigin } from "../local-url.ts";
import { describeLost, describePending, planMigrations } from "../migrations.ts";
import { loadProject } from "../project.ts";
import { counted, explain, say, warn } from "../terminal.ts";
import { textOf } from "../wrangler-config.ts";

const PASSWORD_SOURCE = "The password comes from a prompt, or from standard input if that is not a terminal.";

/** Does one thing on a database that is fully migrated, and prints what came of it. */
async function change(options: Values<typeof databaseOptions>, act: (backend: Backend) => Promise<string>) {
  const project = await loadProject(options);
  await withBackend(project, await locate(project, options), async (backend) => {
    const plan = await planMigrations(backend);
    if (plan.pending.length > 0) throw new Error(describePending(plan, backend));
    // In an incident, a lost table must not keep anyone from ending sessions.
    const lost = describeLost(plan);
    if (lost) warn(lost);
    say(await act(backend));
  });
  return 0;
}

const where = ({ isRemote }: Backend) => `in the ${isRemote ? "deployed" : "local"} database`;

export const createAdmin = defineCommand({
  name: "admin create",
  summary: "Make a new user who is an admin",
  details: PASSWORD_SOURCE,
  operand: { name: "email" },
  options: { name: { value: "name", help: "The name to show (default: Admin)" }, ...databaseOptions },
  run: ({ options, operand: email }) =>
    change(options, async (backend) => {
      const password = await readHidden("password");
      const user = await backend.run("create-admin", { name: options.name ?? "Admin", email, password });
      return `Created the admin ${user.email} ${where(backend)}.`;
    }),
});

export const promote = defineCommand({
  name: "admin promote",
  summary: "Make an existing user an admin",
  details: "They keep their other roles, their sessions and their way of signing in.",
  operand: { name: "email" },
  options: databaseOptions,
  run: ({ options, operand: email }) =>
    change(options, async (backend) => {
      const user = await backend.run("promote", { email });
      return `${user.email} is an admin ${where(backend)}.`;
    }),
});

export const demote = defineCommand({
  name: "admin demote",
  summary: "Take an admin's rights back",
  details: `It takes back Curfew's record of them and any role in ADMIN_ROLES, even in an app's user table.
Where the app signs people in, losing a role also ends their sessions. Otherwise they keep those.
They keep their other roles, and whatever else the app gives them is the app's to take.`,
  operand: { name: "email" },
  options: databaseOptions,
  run: ({ options, operand: email }) =>
    change(options, async (backend) => {
      const user = await backend.run("demote", { email }).catch((cause) => {
        throw /^This needs /.test(explain(cause)) ? new Error(keptRole(backend, email, cause), { cause }) : cause;
      });
      return [`${user.email} is not an admin of Curfew's ${where(backend)}.`, ...effectsOnApp(backend)].join(" ");
    }),
});

function keptRole({ isRemote }: Backend, email: string, cause: unknown): string {
  return (
    `${email} is still an admin by their role, which Curfew could not change. ${explain(cause)}\n` +
    "Change the role in the app, or add the missing columns with the SQL that " +
    `\`curfew doctor${isRemote ? " --remote" : ""} --sql\` prints, and run this again.`
  );
}

function effectsOnApp({ project: { upstream, isAdopted }, vars }: Backend): string[] {
  const appSignsIn = upstream && textOf(vars.SIGN_IN).toLowerCase() !== "password";
  const roles = itemsOf(vars.ADMIN_ROLES).join(" or ") || (appSignsIn ? "" : "admin");
  const sessions = appSignsIn ? ", and their sessions were ended" : "";
  const taken = `If they had the role ${roles}, it was taken from them in the app's user table${sessions}.`;
  return [
    ...(roles && (upstream || isAdopted) ? [taken] : []),
    ...(upstream ? ["If the app makes them an admin, change that in the app."] : []),
  ];
}

export const createUser = defineCommand({
  name: "user create",
  summary: "Make a new user",
  details: PASSWORD_SOURCE,
  operand: { name: "email" },
  options: {
    name: { value: "name", help: "The name to show (default: the part of the email before the @)" },
    verified: { help: "Take the email address as verified" },
    invite: { help: "Ask for no password, and print a one-time link with which the user chooses theirs" },
    ...databaseOptions,
  },
  run: ({ options, operand: email }) =>
    change(options, async (backend) => {
      const fields = { name: options.name ?? email.replace(/@.*/, ""), email, verified: options.verified };
      if (!options.invite) {
        const user = await backend.run("create-user", { ...fields, password: await readHidden("password") });
        return `Created the user ${user.email} ${where(backend)}.`;
      }
      const origin = backend.isRemote ? "" : `http://localhost:${backend.project.config.dev.port ?? 8787}`;
      const { email: invited, url, expiresAt } = await backend.run("invite-user", { ...fields, origin });
      const replaced = origin && (await replacedOrigin(backend.project));
      const link = replaced ? url.replace(replaced, origin) : url;
      return `Created the user ${invited} ${where(backend)}. This link sets their password once, until ${expiresAt}:\n${link}`;
    }),
});

export const setPassword = defineCommand({
  name: "user set-password",
  summary: "Replace a user's password and end their sessions",
  details: PASSWORD_SOURCE,
  operand: { name: "email" },
  options: databaseOptions,
  run: ({ options, operand: email }) =>
    change(options, async (backend) => {
      const { revoked } = await backend.run("set-password", { email, password: await readHidden("new password") });
      return `Set the password of ${email} ${where(backend)}, and ended ${counted(revoked, "session")}.`;
    }),
});
