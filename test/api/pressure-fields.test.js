// The scanner that picks fields out of a body, against JSON.parse and the platform's reader of forms.
// FUZZ_ROUNDS sets the length of a run.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Fields, maxField } from "../../edge/fields.ts";
import { seeded } from "../support/random.js";

const rounds = Number(process.env.FUZZ_ROUNDS ?? 5000);
const NAMES = ["email", "id", "response", "response.id", "e"];
const some = (random, most, make) => Array.from({ length: random.below(most + 1) }, make);

function jsonOf(random) {
  const gap = () => random.pick(["", "", "", " ", "\n\t\r ", " ".repeat(random.below(9) ? 0 : 1500)]);
  const escaped = (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")[random.pick(["toUpperCase", "trim"])]()}`;
  const name = () => {
    const text = random.pick(["email", "id", "response", "response.id", "emai", "emails", "Email", "e", ""]);
    return `"${[...text].map((c) => (random.below(6) ? c : escaped(c))).join("")}"`;
  };
  const pieces = [
    '\\"',
    "\\\\",
    "\\n",
    "\\/",
    "\\ud83d",
    "\\ude00",
    "\\u0000",
    "é",
    "€",
    "😀",
    "\uFEFF",
    ..."a{}[],: ",
  ];
  const string = () => `"${some(random, 6, () => random.pick(pieces).repeat(random.below(12) ? 1 : 1100)).join("")}"`;
  const list = (make) => some(random, 5, () => gap() + make() + gap()).join(",") || gap();
  const object = (depth) => `{${list(() => `${name()}${gap()}:${gap()}${value(depth + 1)}`)}}`;
  const value = (depth) =>
    random.pick([
      string,
      () =>
        random.pick(["null", "true", "false", "0", "-0", "1.50", "1E3", "-2e-7", "1e999", "12345678901234567890123"]),
      () => (depth < 3 ? object(depth) : "{}"),
      () => (depth < 3 ? `[${list(() => value(depth + 1))}]` : "[]"),
    ])();
  return random.pick(["", "", "\uFEFF"]) + gap() + (random.below(10) ? object(0) : value(0)) + gap();
}

function mutate(random, bytes) {
  const changed = Buffer.from(bytes.subarray(0, random.below(4) ? undefined : random.below(bytes.length + 1)));
  for (let i = random.below(3); i > 0; i--)
    changed[random.below(changed.length)] = random.pick([...Buffer.from('"\\{}[],: 0u'), 0xc3, 0xff, 0]);
  return changed;
}

test("any JSON gives what JSON.parse gives, and broken JSON throws nothing", () => {
  const random = seeded(1);
  let found = 0;
  for (let round = 0; round < rounds; round++) {
    const whole = Buffer.from(jsonOf(random));
    for (const bytes of [whole, mutate(random, whole)]) {
      const fields = new Fields(bytes);
      const got = NAMES.map((name) => fields.get(name, false));
      let parsed;
      try {
        parsed = JSON.parse(new TextDecoder().decode(bytes));
      } catch {
        assert.notEqual(bytes, whole);
        continue;
      }
      const wanted = NAMES.map((name) =>
        String(name.split(".").reduce((at, part) => at?.[part], parsed) ?? "").slice(0, maxField),
      );
      assert.deepEqual(got, wanted, bytes.toString());
      if (wanted[3]) found++;
    }
  }
  assert.ok(found > rounds / 100, `only ${found} had a nested field`);
});

test("a number of any length gives what JSON.parse gives", () => {
  const random = seeded(3);
  const digits = () => some(random, 3, () => random.pick([..."00019"]).repeat(random.pick([1, 5, 300, 1100]))).join("");
  for (let round = 0; round < rounds; round++) {
    const whole = random.pick(["0", `${1 + random.below(9)}${digits()}`]);
    const exponent = `${random.pick(["e", "E+", "e-"])}${digits()}${random.below(1200)}`;
    const text = random.pick(["", "-"]) + whole + random.pick(["", `.${digits()}0`]) + random.pick(["", exponent]);
    assert.equal(new Fields(Buffer.from(`{"id":${text}}`)).get("id", false), String(JSON.parse(text)), text);
  }
});

test("a field of endless empty strings is given up after a field's worth", (t) => {
  const parse = t.mock.method(JSON, "parse");
  new Fields(Buffer.from(`{"email":[${'""'.repeat(100_000)}]}`)).get("email", false);
  assert.ok(parse.mock.callCount() <= maxField + 1, `${parse.mock.callCount()} were parsed`);
});

test("any form gives what formData gives", () => {
  const random = seeded(2);
  const pieces = [
    "email",
    "%65mai%6C",
    "id",
    "e",
    "response.id",
    "=",
    "=",
    "&",
    "&",
    "+",
    "%",
    "%2",
    "%26",
    "%E2%82%AC",
    "%ff",
    "?",
    "x",
  ];
  for (let round = 0; round < rounds; round++) {
    const text = some(random, 12, () => random.pick(pieces).repeat(random.below(30) ? 1 : 1200)).join("");
    // URLSearchParams would drop a question mark at the start, and formData does not.
    const [form, fields] = [new URLSearchParams(`&${text}`), new Fields(Buffer.from(text))];
    for (const name of NAMES)
      assert.equal(fields.get(name, true), (form.getAll(name).at(-1) ?? "").slice(0, maxField), text);
  }
});

test("a long value is read once, however many fields are asked for", () => {
  const bytes = Buffer.from(
    `{"pad":[${"{},".repeat(30_000)}0],"email":"a","response":{"pad":"${"x".repeat(90_000)}","id":"b"}}`,
  );
  let reads = 0;
  const fields = new Fields(
    new Proxy(bytes, {
      get(_, key) {
        if (key !== "length") reads++;
        return key === "subarray" ? bytes.subarray.bind(bytes) : bytes[key];
      },
    }),
  );
  assert.deepEqual([fields.get("email", false), fields.get("response.id", false)], ["a", "b"]);
  reads = 0;
  assert.deepEqual([fields.get("token", false), fields.get("response.type", false)], ["", ""]);
  assert.ok(reads < 500, `${reads} bytes were read again`);
});
