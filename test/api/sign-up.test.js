import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { assertRefused, ok, tally, times } from "../support/checks.js";
import { newId, PASSWORD, startCurfew } from "../support/curfew.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.setVars());

const signUp = (fields, device = curfew.device()) =>
  device.post("/api/auth/sign-up/email", {
    name: "New",
    email: `${newId()}@example.com`,
    password: PASSWORD,
    ...fields,
  });

const rowCounts = () =>
  curfew.sql(
    "select (select count(*) from user) u, (select count(*) from account) a, (select count(*) from session) s",
  );

test("the first user of an empty database is signed in, and is no admin", async () => {
  const device = curfew.device();
  const { data } = await device.auth.signUp.email({ name: "أول 🙂", email: "First@Example.com", password: PASSWORD });
  assert.partialDeepStrictEqual(data.user, {
    name: "أول 🙂",
    email: "first@example.com",
    emailVerified: false,
    role: "user",
    banned: false,
  });
  assert.deepEqual((await device.auth.getSession()).data.user, data.user);
  assert.equal((await device.auth.admin.listUsers({ query: {} })).error.status, 403);
  assert.equal((await curfew.device().signIn(data.user)).data.user.id, data.user.id);
});

test("asking for a role is refused, in any form, and stores nothing", async () => {
  const before = await rowCounts();
  for (const role of ["admin", "user,admin", ["admin"], { 0: "admin" }, true]) {
    assertRefused(await signUp({ role }), 400, "FIELD_NOT_ALLOWED");
  }
  const form = new URLSearchParams({ name: "New", email: "form@example.com", password: PASSWORD, role: "admin" });
  assertRefused(
    await curfew.device().post("/api/auth/sign-up/email", undefined, { body: form }),
    400,
    "FIELD_NOT_ALLOWED",
  );
  assert.deepEqual(await rowCounts(), before);
});

test("other fields of the user cannot be set", async () => {
  const { user } = ok(await signUp({ id: "chosen", emailVerified: true, Role: "admin", data: { role: "admin" } }));
  assert.notEqual(user.id, "chosen");
  assert.deepEqual(await curfew.sql("select role, emailVerified from user where id = ?", user.id), [
    { role: "user", emailVerified: 0 },
  ]);
});

test("a taken email is refused in any letter case, with no cookie and no new row", async () => {
  await curfew.addUser({ email: "Taken@Example.com" });
  const [before, device] = [await rowCounts(), curfew.device()];
  assertRefused(await signUp({ email: "tAKEN@example.com" }, device), 422, "USER_ALREADY_EXISTS_USE_ANOTHER_EMAIL");
  assert.equal(device.cookies.size, 0);
  assert.deepEqual(await rowCounts(), before);
});

test("of three sign-ups at once for one email, one succeeds", async () => {
  assert.deepEqual(tally(await times(3, () => signUp({ email: "race@example.com" }))), { 200: 1, 422: 2 });
  assert.equal(await curfew.value("select count(*) from user where email = 'race@example.com'"), 1);
});

test("a sign-up that fails half-way leaves no user behind", async () => {
  const before = await rowCounts();
  await curfew.sql("create trigger refuse before insert on session begin select raise(abort, 'refused'); end");
  const response = await signUp();
  await curfew.sql("drop trigger refuse");
  assertRefused(response, 500, "INTERNAL_SERVER_ERROR");
  assert.deepEqual(await rowCounts(), before);
});

test("an email must be one", async () => {
  for (const email of ["", "plain", "a@b", "@example.com", "a b@example.com", "a@@example.com", "a..b@example.com"]) {
    const response = await signUp({ email });
    assertRefused(response, 400, "VALIDATION_ERROR");
    assert.match(response.body.message, /body\.email/);
  }
  ok(await signUp({ email: "o'clock+tag@mail.example.com" }));
});

test("SIGN_UP=off refuses new users and lets the old ones in", async () => {
  await curfew.setVars({ SIGN_UP: "off" });
  assertRefused(await signUp(), 400, "EMAIL_PASSWORD_SIGN_UP_DISABLED");
  assert.equal((await curfew.device().signIn(await curfew.addUser())).error, null);
  assert.equal(ok(await curfew.device().get("/api/curfew/config")).signUp, false);
});
