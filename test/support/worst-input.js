// The largest and most awkward forms that a request can take.

import { randomBytes } from "node:crypto";
import { TOKEN_COOKIE } from "./checks.js";
import { newId } from "./curfew.js";

/** What Curfew's own routes take, what the guard waits for, and what Cloudflare allows of a URL. */
const [BODY, LONG_BODY, QUERY] = [64_000, 7_900_000, 15_000];
/** Cloudflare allows 128 KB of headers in all. */
const HEADER = 60_000;

/** As many items as fit in that size. */
function fill(size, item, separator) {
  const items = [];
  for (let length = 0; length < size; length += items.at(-1).length + separator.length) items.push(item(items.length));
  return items.slice(0, -1).join(separator);
}

const random = (bytes, encoding) => randomBytes(bytes).toString(encoding);
export const jwtShaped = () => `${random(30, "base64url")}.${random(30, "base64url")}.${random(64, "base64url")}`;
const forged = () => encodeURIComponent(`${newId()}.${random(32, "base64")}`);

/** A good body with more JSON before its own fields, so that whatever looks for them has to get past that. */
const padded = (padding) => (example) => ({
  body: `{${[padding, JSON.stringify(example.body ?? {}).slice(1, -1)].filter(Boolean).join(",")}}`,
});
const room = (size) => size - 500;
const objects = (size) => padded(`"items":[${"{},".repeat(Math.floor(room(size) / 3))}{}]`);
const header = (name, value) => () => ({ headers: { [name]: value } });

/** Each turns the example of an operation into { body, query, headers }. Those with a body suit only a write. */
export const WORST_BODIES = {
  "thousands of fields": padded(fill(room(BODY), (i) => `"field${i}":0`, ",")),
  "as many long fields as are taken": padded(fill(room(BODY), (i) => `"${`sessionId${i}`.padEnd(130, "x")}":0`, ",")),
  "an array of empty objects": objects(BODY),
  "endless nesting": padded(`"items":${"[".repeat(31_000)}${"]".repeat(31_000)}`),
  "escapes and no text": padded(`"items":"${"\\u0000".repeat(10_000)}"`),
  "every field at its longest": ({ body = {} }) => {
    const names = Object.keys(body);
    const long = `${"é".repeat(room(BODY) / 2 / (names.length + 1))}@example.com`;
    return { body: JSON.stringify(Object.fromEntries(names.map((name) => [name, long]))) };
  },
  "a form of thousands of fields": () => ({
    body: fill(BODY, (i) => `f${i}=%`, "&"),
    headers: { "content-type": "application/x-www-form-urlencoded" },
  }),
  "7.9 MB of empty objects": objects(LONG_BODY),
  "7.9 MB of one number": () => ({ body: `{"email":${"1".repeat(LONG_BODY)}}` }),
};

export const WORST_HEADS = {
  "thousands of parameters": () => ({ query: fill(QUERY, (i) => `p${i}`, "&") }),
  "thousands of headers": () => ({
    headers: Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`x-${i}`, "1"])),
  }),
  "hundreds of forged session cookies": header(
    "cookie",
    fill(HEADER, () => `${TOKEN_COOKIE}=${forged()}`, "; "),
  ),
  "hundreds of names of cookies": header(
    "cookie",
    fill(HEADER, (i) => `app${i}.session_token=${forged()}`, "; "),
  ),
  "thousands of pieces of a cached copy": header(
    "cookie",
    fill(HEADER, (i) => `better-auth.session_data.${i}=e30`, "; "),
  ),
  "empty cookies": header("cookie", `a=b${";".repeat(HEADER)}`),
  "hundreds of words like a JWT": header("authorization", `Bearer ${fill(HEADER, jwtShaped, " ")}`),
  "a long user agent": header("user-agent", `Mozilla/5.0 (${fill(HEADER, (i) => `Android ${i}; Chrome/${i}.`, " ")})`),
  "thousands of languages": header(
    "accept-language",
    fill(HEADER, () => "a", ","),
  ),
};
