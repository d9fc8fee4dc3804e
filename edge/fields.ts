// Picks fields out of a request's body as the app would read them, without parsing the rest:
// JSON.parse takes thirty times a body's size for one that is all empty objects.
//
// For JSON that JSON.parse accepts, and for any form, a field is String(value ?? ""), cut short, and
// the last of a name counts. Other JSON gives some text or none, and the app refuses it anyway.

/** No id, address or token is this long. */
export const maxField = 1024;

const code = (character: string) => character.charCodeAt(0);
const [quote, backslash, comma, colon] = [code('"'), code("\\"), code(","), code(":")];
const [openObject, closeObject, openArray, closeArray] = [code("{"), code("}"), code("["), code("]")];
const [ampersand, equals, percent, space] = [code("&"), code("="), code("%"), code(" ")];
const [minus, dot, zero, letterE] = [code("-"), code("."), code("0"), code("e")];
const decoder = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });

/** A value of this many bytes is passed over once, and its end remembered. */
const longValue = 1024;
/** More significant digits than can decide which double a number is. */
const maxDigits = 800;

export class Fields {
  #bytes: Uint8Array;
  #found = new Map<string, string>();
  #ends = new Map<number, number>();

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** A name is letters, digits, _ and -. In JSON, dots lead into nested objects. */
  get(name: string, isForm: boolean): string {
    const key = `${isForm} ${name}`;
    const text = this.#found.get(key) ?? (isForm ? this.#inForm(name) : this.#inJSON(name)).slice(0, maxField);
    this.#found.set(key, text);
    return text;
  }

  #inJSON(name: string): string {
    const bytes = this.#bytes;
    const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    let at = this.#skipSpace(hasByteOrderMark ? 3 : 0);
    for (const part of name.split(".")) at = this.#member(at, part);
    try {
      return at < 0 ? "" : this.#text(at);
    } catch {
      return ""; // a string that is not JSON's
    }
  }

  /** Where the value of an object's last member of that name begins, or -1. */
  #member(object: number, name: string): number {
    const bytes = this.#bytes;
    let found = -1;
    if (bytes[object] !== openObject) return found;
    for (let at = this.#skipSpace(object + 1); bytes[at] === quote; at = this.#skipSpace(at + 1)) {
      const isWanted = this.#spells(at + 1, name);
      at = this.#skipSpace(this.#skipValue(at));
      if (bytes[at] !== colon) return -1;
      at = this.#skipSpace(at + 1);
      if (isWanted) found = at;
      at = this.#skipSpace(this.#skipValue(at));
      if (bytes[at] !== comma) break;
    }
    return found;
  }

  /** Whether the string that begins here is the name. Only a \u escape can stand for one of its characters. */
  #spells(start: number, name: string): boolean {
    const bytes = this.#bytes;
    let at = start;
    for (let i = 0; i < name.length; i++) {
      const isEscape = bytes[at] === backslash && bytes[at + 1] === code("u");
      if ((isEscape ? this.#hex(at + 2, 4) : bytes[at]) !== name.charCodeAt(i)) return false;
      at += isEscape ? 6 : 1;
    }
    return bytes[at] === quote;
  }

  /** The number that these hex digits spell, or NaN. */
  #hex(at: number, digits: number): number {
    let value = 0;
    for (let i = at; i < at + digits; i++) {
      const byte = this.#bytes[i] ?? 0;
      const lower = byte | 0x20;
      if (byte >= 0x30 && byte <= 0x39) value = 16 * value + byte - 0x30;
      else if (lower >= 0x61 && lower <= 0x66) value = 16 * value + lower - 0x61 + 10;
      else return Number.NaN;
    }
    return value;
  }

  #skipSpace(start: number): number {
    let at = start;
    while (at < this.#bytes.length && (this.#bytes[at] as number) <= space) at++;
    return at;
  }

  #skipValue(start: number): number {
    const end = (this.#ends.size > 0 && this.#ends.get(start)) || this.#findEnd(start);
    if (end - start >= longValue) this.#ends.set(start, end);
    return end;
  }

  #findEnd(start: number): number {
    const bytes = this.#bytes;
    let depth = 0;
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === quote) {
        for (at++; at < bytes.length && bytes[at] !== quote; at++) if (bytes[at] === backslash) at++;
        if (depth === 0) return at + 1;
      } else if (byte === openObject || byte === openArray) {
        depth++;
      } else if (byte === closeObject || byte === closeArray) {
        if (--depth <= 0) return depth < 0 ? at : at + 1;
      } else if (depth === 0 && (byte === comma || byte <= space)) {
        return at;
      }
    }
    return bytes.length;
  }

  /** As text, an array is its elements with commas between, however deeply they are nested. */
  #text(start: number): string {
    const bytes = this.#bytes;
    const end = this.#skipValue(start);
    let text = "";
    // Broken JSON can have any number of empty strings with no comma between.
    for (let at = start, elements = 0; at < end && text.length < maxField && elements <= maxField; ) {
      const byte = bytes[at] as number;
      if (byte === openArray || byte === closeArray || byte === comma || byte <= space) {
        if (byte === comma) text += ",";
        at++;
        continue;
      }
      const next = Math.max(this.#skipValue(at), at + 1);
      text += byte === openObject ? "[object Object]" : this.#scalar(at, next);
      at = next;
      elements++;
    }
    return text;
  }

  #scalar(start: number, end: number): string {
    const bytes = this.#bytes;
    if (bytes[start] !== quote) {
      if (end - start >= longValue) return String(this.#longNumber(start, end));
      return String(JSON.parse(decoder.decode(bytes.subarray(start, end))) ?? "");
    }
    // A character takes six bytes at most, and the cut must not fall inside an escape.
    let cut = start + 1;
    while (cut < end - 1 && cut - start < 6 * (maxField + 1)) {
      cut += bytes[cut] !== backslash ? 1 : bytes[cut + 1] === code("u") ? 6 : 2;
    }
    return JSON.parse(`${decoder.decode(bytes.subarray(start, cut))}"`);
  }

  /** Reads a number without making text of it all. An app takes 1.000…, of any length, for the id 1. */
  #longNumber(start: number, end: number): number {
    const bytes = this.#bytes;
    const sign = bytes[start] === minus ? "-" : "";
    let [at, digits, shift, isFraction] = [start + sign.length, "", 0, false];
    for (; at < end && ((bytes[at] as number) | 0x20) !== letterE; at++) {
      const byte = bytes[at] as number;
      if (byte === dot) {
        isFraction = true;
        continue;
      }
      if (digits.length === maxDigits) shift++;
      else if (digits || byte !== zero) digits += String.fromCharCode(byte);
      if (isFraction) shift--;
    }
    const isNegative = at < end && bytes[at + 1] === minus;
    let exponent = 0;
    for (at++; at < end; at++) {
      const digit = (bytes[at] as number) - zero;
      if (digit >= 0) exponent = Math.min(10 * exponent + digit, 1e8);
    }
    return Number(`${sign}${digits || 0}e${shift + (isNegative ? -exponent : exponent)}`);
  }

  #inForm(name: string): string {
    const bytes = this.#bytes;
    let [from, to] = [0, 0];
    for (let at = 0; at < bytes.length; at++) {
      const afterName = this.#afterFormName(at, name);
      while (at < bytes.length && bytes[at] !== ampersand) at++;
      if (afterName < 0 || (afterName !== at && bytes[afterName] !== equals)) continue;
      from = afterName;
      to = at;
    }
    // A character takes nine bytes at most.
    const value = decoder.decode(bytes.subarray(from, Math.min(to, from + 9 * (maxField + 2))));
    return new URLSearchParams(`_${value}`).get("_") ?? "";
  }

  /** Where the name ends if it begins here, or -1. */
  #afterFormName(start: number, name: string): number {
    let at = start;
    for (let i = 0; i < name.length; i++) {
      const isEscape = this.#bytes[at] === percent;
      if ((isEscape ? this.#hex(at + 1, 2) : this.#bytes[at]) !== name.charCodeAt(i)) return -1;
      at += isEscape ? 3 : 1;
    }
    return at;
  }
}
