import { type Context, use } from "react";

/** Reads a context whose provider is always above the caller. */
export function useRequired<T>(context: Context<T | null>): T {
  const value = use(context);
  if (value === null) throw new Error("A component was rendered outside its provider");
  return value;
}
