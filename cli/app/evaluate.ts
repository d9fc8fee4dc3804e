// Works out the value of an expression in the app's source, as far as constants and its wrangler variables allow.

import type { CallExpression, Function as FunctionNode, Node, ObjectExpression } from "@babel/types";
import type { Json } from "../wrangler-config.ts";
import type { Names, Place } from "./names.ts";
import {
  Call,
  either,
  Fields,
  field,
  isUnknown,
  PROCESS,
  PROCESS_ENV,
  UNKNOWN,
  type Value,
  Variable,
} from "./value.ts";

/** The name of a Worker's variable, by convention. It is taken for one wherever its object is unknown. */
const VARIABLE = /^[A-Z][A-Z0-9_]+$/;

export class Evaluator {
  #names: Names;
  #vars: Record<string, Json>;
  #values = new Map<Node, Value>();

  constructor(names: Names, vars: Record<string, Json>) {
    this.#names = names;
    this.#vars = vars;
  }

  value(place: Place): Value {
    if (!this.#values.has(place.node)) {
      // Code that refers to itself finds this, and so ends.
      this.#values.set(place.node, UNKNOWN);
      this.#values.set(place.node, this.#compute(place));
    }
    return this.#values.get(place.node);
  }

  /** The name under which a package exports the function that is called, or else the name that it is called by. */
  calleeName({ module }: Place, { callee }: CallExpression): string {
    if (callee.type === "MemberExpression" && callee.property.type === "Identifier") return callee.property.name;
    if (callee.type !== "Identifier") return "";
    const declared = this.#names.find({ module, node: callee }, callee.name);
    return declared && "imported" in declared && declared.imported !== "default" ? declared.imported : callee.name;
  }

  #compute(place: Place): Value {
    const { module, node } = place;
    const of = (node: Node) => this.value({ module, node });
    switch (node.type) {
      case "StringLiteral":
      case "NumericLiteral":
      case "BooleanLiteral":
        return node.value;
      case "NullLiteral":
        return null;
      case "TSAsExpression":
      case "TSSatisfiesExpression":
      case "TSNonNullExpression":
      case "TSTypeAssertion":
        return of(node.expression);
      case "AwaitExpression":
      case "SpreadElement":
        return of(node.argument);
      case "TemplateLiteral":
        return node.quasis.reduce<Value>((text, { value }, i) => {
          const inserted = node.expressions[i];
          return add(add(text, value.cooked), inserted ? of(inserted) : "");
        }, "");
      case "BinaryExpression": {
        const [left, right] = [of(node.left), of(node.right)] as const;
        if (node.operator === "*" && typeof left === "number" && typeof right === "number") return left * right;
        return node.operator === "+" ? add(left, right) : UNKNOWN;
      }
      case "LogicalExpression":
        return logical(node.operator, of(node.left), of(node.right));
      case "ConditionalExpression": {
        const test = of(node.test);
        if (isUnknown(test)) return either(of(node.consequent), of(node.alternate));
        return of(test ? node.consequent : node.alternate);
      }
      case "ArrayExpression":
        return node.elements.flatMap((element) => (element ? of(element) : []));
      case "ObjectExpression":
        return this.#object(place, node);
      case "MemberExpression":
      case "OptionalMemberExpression": {
        const name = this.#key(place, node.property, node.computed);
        return name === undefined ? UNKNOWN : this.#member(of(node.object), name);
      }
      case "Identifier":
        return node.name === "undefined" ? undefined : this.#named(place, node.name);
      case "CallExpression":
        return this.#call(place, node);
      default:
        return UNKNOWN;
    }
  }

  #key({ module }: Place, key: Node, isComputed: boolean): string | undefined {
    const name = key.type === "Identifier" && !isComputed ? key.name : this.value({ module, node: key });
    return typeof name === "string" ? name : undefined;
  }

  #member(object: Value, name: string): Value {
    if (object instanceof Fields && object.has(name)) return object.get(name);
    if (name === "process") return PROCESS;
    if (object === PROCESS && name === "env") return PROCESS_ENV;
    if (!VARIABLE.test(name)) return UNKNOWN;
    const value = this.#vars[name];
    if (value === undefined) return new Variable(name, object === PROCESS_ENV);
    return Array.isArray(value) ? value.map(String) : typeof value === "object" ? UNKNOWN : value;
  }

  #named(place: Place, name: string): Value {
    // An app may declare it, for TypeScript.
    if (name === "process") return PROCESS;
    const declared = this.#names.find(place, name);
    if (declared && "imported" in declared && /^(node:)?process$/.test(declared.from)) {
      return declared.imported === "default" ? PROCESS : this.#member(PROCESS, declared.imported);
    }
    // SvelteKit and Astro give out variables as a module's exports.
    if (!declared || "imported" in declared) return this.#member(UNKNOWN, declared?.imported ?? name);
    if (!declared.field) return this.value(declared);
    return this.#member(this.value(declared), declared.field);
  }

  #object(place: Place, { properties }: ObjectExpression): Fields {
    const fields = new Fields();
    for (const property of properties) {
      const value = this.value({ ...place, node: property.type === "ObjectProperty" ? property.value : property });
      if (property.type !== "SpreadElement") {
        const name = this.#key(place, property.key, property.computed);
        if (name === undefined) fields.isOpen = true;
        else fields.set(name, value);
      } else if (value instanceof Fields) {
        for (const [name, each] of value) fields.set(name, each);
        fields.isOpen ||= value.isOpen;
      } else if (value) {
        fields.isOpen = true;
      }
    }
    return fields;
  }

  #call(place: Place, node: CallExpression): Value {
    const { module } = place;
    const { callee } = node;
    const declared = callee.type === "Identifier" ? this.#names.find(place, callee.name) : undefined;
    if (declared && "node" in declared && isFunction(declared.node)) return this.#returned(declared, declared.node);
    const name = this.calleeName(place, node);
    const args = node.arguments.map((argument): Value => this.value({ module, node: argument }));
    if (name === "withCloudflare") return withCloudflare(args[0], args[1]);
    if (callee.type !== "MemberExpression") return new Call(name, args);
    const object = this.value({ module, node: callee.object });
    if (name === "split" && typeof object === "string" && typeof args[0] === "string") return object.split(args[0]);
    const dropsOnlyEmpties = node.arguments[0]?.type === "Identifier" && node.arguments[0].name === "Boolean";
    return name === "filter" && dropsOnlyEmpties ? object : new Call(name, args, object);
  }

  /** What one of the app's own functions returns, with its parameters unknown. */
  #returned({ module }: Place, owner: FunctionNode): Value {
    if (owner.body.type !== "BlockStatement") return this.value({ module, node: owner.body });
    const values = [...module.parents.keys()].flatMap((node): Value[] => {
      if (node.type !== "ReturnStatement" || [...module.ancestors(node)].find(isFunction) !== owner) return [];
      return [node.argument ? this.value({ module, node: node.argument }) : undefined];
    });
    return values.length > 0 ? values.reduce(either) : undefined;
  }
}

const isFunction = (node: Node): node is FunctionNode => "params" in node && "body" in node;

function add(left: Value, right: Value): Value {
  if (typeof left === "number" && typeof right === "number") return left + right;
  const isText = (value: Value) => typeof value === "string" || typeof value === "number";
  return isText(left) && isText(right) ? `${left}${right}` : UNKNOWN;
}

function logical(operator: "&&" | "||" | "??", left: Value, right: Value): Value {
  if (operator === "&&") return isUnknown(left) ? either(right, undefined) : left && right;
  // With a fallback from elsewhere, the value no longer depends on process.env. One that is written out is no real value.
  const isFromElsewhere = right instanceof Variable ? !right.isFromProcess : isUnknown(right);
  if (left instanceof Variable && isFromElsewhere) return new Variable(left.name);
  // A variable that is not in the configuration may be a secret, so the fallback after it says nothing.
  return operator === "||" ? left || right : (left ?? right);
}

/** The package better-auth-cloudflare stores sessions in KV if given one, and in D1 too while it records places. */
function withCloudflare(cloudflare: Value, options: Value): Value {
  if (!(options instanceof Fields)) return UNKNOWN;
  const changed = Object.assign(new Fields(options), { isOpen: options.isOpen });
  changed.set("secondaryStorage", field(cloudflare, "kv"));
  const recordsPlaces = field(cloudflare, "geolocationTracking") ?? true;
  const session = options.get("session") ?? new Fields();
  if (recordsPlaces !== false && session instanceof Fields) {
    const stores = recordsPlaces === true || either(true, session.get("storeSessionInDatabase"));
    changed.set("session", new Fields([...session, ["storeSessionInDatabase", stores]]));
  }
  return changed;
}
