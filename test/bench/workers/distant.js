// Another Worker, with 20 ms added to each of its D1 calls. The benchmark supplies inner.js.

import inner from "./inner.js";

const later = (call) => new Promise((resolve) => setTimeout(resolve, 20)).then(call);

function statement(real) {
  const delayed = { real, bind: (...values) => statement(real.bind(...values)) };
  for (const name of ["all", "run", "first", "raw"]) delayed[name] = (...args) => later(() => real[name](...args));
  return delayed;
}

let distant;

export default {
  fetch(request, env, ctx) {
    distant ??= {
      ...env,
      DB: {
        prepare: (sql) => statement(env.DB.prepare(sql)),
        batch: (statements) => later(() => env.DB.batch(statements.map((s) => s.real))),
        exec: (sql) => later(() => env.DB.exec(sql)),
      },
    };
    return inner.fetch(request, distant, ctx);
  },
};
