import { useSyncExternalStore } from "react";
import { type Instant, useFormat } from "../i18n/format.ts";

const tickMs = 30_000;

function subscribe(onTick: () => void) {
  const timer = setInterval(onTick, tickMs);
  return () => clearInterval(timer);
}

const currentTick = () => Math.floor(Date.now() / tickMs);

/** A date and time, with how long ago it was beneath it. */
export function Time({ value }: { value: Instant }) {
  const format = useFormat();
  useSyncExternalStore(subscribe, currentTick);
  const date = new Date(value);
  // Rows that another program wrote may hold anything.
  if (Number.isNaN(date.getTime())) return String(value);
  return (
    <>
      <time dateTime={date.toISOString()} title={format.exact(date)}>
        {format.dateTime(date)}
      </time>
      <span className="detail">{format.relative(date, Date.now())}</span>
    </>
  );
}
