// What can be known of a JavaScript value from its source, without running it.

/** Stands for whatever only running the app would tell. */
export const UNKNOWN = Symbol("unknown");

/** Node's `process` and its `env`, by whatever name the app has them. Their fields are unknown too. */
export const PROCESS = Symbol("process");
export const PROCESS_ENV = Symbol("process.env");

/** The result of calling a package's function, such as a plugin's. */
export class Call {
  name: string;
  args: Value[];
  /** The object, if the function is a method. */
  receiver: Value;

  constructor(name: string, args: Value[], receiver?: Value) {
    this.name = name;
    this.args = args;
    this.receiver = receiver;
  }
}

/** A variable or secret that the app's wrangler configuration gives no value. */
export class Variable {
  name: string;
  /** Set if it is read from process.env, which not every Worker has filled. */
  isFromProcess: boolean;

  constructor(name: string, isFromProcess = false) {
    this.name = name;
    this.isFromProcess = isFromProcess;
  }
}

export class Fields extends Map<string, Value> {
  /** Set if something unknown was spread into the object, so that it may have more fields than these. */
  isOpen = false;
}

export type Value = string | number | boolean | null | undefined | symbol | Call | Variable | Fields | Value[];

export const isUnknown = (value: Value) =>
  typeof value === "symbol" || value instanceof Call || value instanceof Variable;

/** Follows a path such as "session.cookieCache.enabled". A field that the source does not mention is undefined. */
export function at(value: Value, path: string): Value {
  return path.split(".").reduce(field, value);
}

export function field(value: Value, name: string): Value {
  if (value instanceof Fields) return value.get(name);
  return isUnknown(value) ? UNKNOWN : undefined;
}

/** Whether the value may have fields that the source does not show. */
export const isOpen = (value: Value) => (value instanceof Fields ? value.isOpen : isUnknown(value));

/** One of two values, where a condition chooses. What either may hold, the result may hold. */
export function either(a: Value, b: Value): Value {
  if (a === b) return a;
  if (a instanceof Variable && b instanceof Variable && a.name === b.name) {
    return new Variable(a.name, a.isFromProcess && b.isFromProcess);
  }
  if (!a && b) return either(b, a);
  if (a instanceof Fields && b instanceof Fields) return mergeFields(a, b, either);
  if (a instanceof Fields && !b) return mergeFields(a, new Fields(), either);
  if (Array.isArray(a)) return a.concat(b || []);
  if (Array.isArray(b)) return [a, ...b];
  if (a instanceof Call && b instanceof Call) return [a, b];
  return a instanceof Call && !b ? a : UNKNOWN;
}

/** What two descriptions of one thing say together. Where one is silent, the other counts. */
export function both(a: Value, b: Value): Value {
  if (a instanceof Fields && b instanceof Fields) return mergeFields(a, b, both);
  return a === undefined || b === undefined ? (a ?? b) : either(a, b);
}

function mergeFields(a: Fields, b: Fields, merge: (a: Value, b: Value) => Value): Fields {
  const merged = new Fields([...a.keys(), ...b.keys()].map((name) => [name, merge(a.get(name), b.get(name))]));
  merged.isOpen = a.isOpen || b.isOpen;
  return merged;
}
