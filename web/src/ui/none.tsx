/** Stands in a cell that has no value. */
export function None() {
  return <span className="muted">—</span>;
}
