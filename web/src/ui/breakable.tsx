import { Fragment } from "react";

/** An email or an IP address. In a narrow column it wraps at its @ or its colons, not in the middle of a part. */
export function Breakable({ text }: { text: string }) {
  return (
    <bdi className="breakable">
      {[...text.matchAll(/@?[^@:]*:*/g)].map((part) => (
        <Fragment key={part.index}>
          {part.index > 0 && part[0] && <wbr />}
          {part[0]}
        </Fragment>
      ))}
    </bdi>
  );
}
