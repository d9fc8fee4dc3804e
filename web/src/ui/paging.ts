import { useQueryString } from "../use-query-string.ts";

export const pageSize = 20;

/** What an answer says of the rest of its list. The server reads only so much for one request. */
export interface Rest {
  totalIsLowerBound?: boolean;
  truncated?: boolean;
  nextCursor?: string | null;
}

/** Once there is something to show, a page waits for no more requests than this. */
const patience = 10;

/**
 * Follows cursors until it has `size` of the rows under `name`, and joins them. It gives no rows only if the list has
 * no more, so that a page may say that nothing matches.
 */
export async function fill<Name extends string, T extends Rest & Record<Name, unknown[]>>(
  name: Name,
  read: (query: { cursor: string; limit: number }) => Promise<T>,
  { cursor, size = pageSize, signal }: { cursor?: string; size?: number; signal?: AbortSignal },
): Promise<T> {
  const first = await read({ cursor: cursor || "start", limit: size });
  const rows = [...first[name]];
  let last = first;
  const isEnough = (requests: number) =>
    rows.length >= size || (size < Infinity && rows.length > 0 && requests >= patience);
  for (let requests = 1; last.nextCursor && !isEnough(requests); requests++) {
    signal?.throwIfAborted();
    last = await read({ cursor: last.nextCursor, limit: size - rows.length });
    rows.push(...last[name]);
  }
  return { ...last, [name]: rows };
}

export type PageQuery = { limit: number; offset?: number; cursor?: string };

/** Reads the page at an offset, and goes on where very long rows have cut an answer short. */
async function fillNumbered<Name extends string, T extends Rest & Record<Name, unknown[]>>(
  name: Name,
  read: (query: PageQuery) => Promise<T>,
  offset: number,
  signal: AbortSignal,
): Promise<T> {
  const first = await read({ limit: pageSize, offset });
  const rows = [...first[name]];
  for (let last = first; last.truncated && rows.length < pageSize; rows.push(...last[name])) {
    signal.throwIfAborted();
    // list-users gives a cursor only to a request that has one.
    const next = last.nextCursor ? { cursor: last.nextCursor } : { offset: offset + rows.length };
    last = await read({ limit: pageSize - rows.length, ...next });
  }
  return { ...first, truncated: false, [name]: rows };
}

/** Reads the page that the address asks for: by its `cursor`, or by the `page` of a list whose total is known. */
export function usePaging() {
  const { get, page } = useQueryString();
  const cursor = get("cursor");
  return {
    key: [page, cursor],
    read: <Name extends string, T extends Rest & Record<Name, unknown[]>>(
      name: Name,
      read: (query: PageQuery) => Promise<T>,
      signal: AbortSignal,
    ) => (page > 1 ? fillNumbered(name, read, (page - 1) * pageSize, signal) : fill(name, read, { cursor, signal })),
  };
}
