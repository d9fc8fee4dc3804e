/** One remembered string. Where the browser refuses storage, it lasts as long as the page. */
export function stored(area: "localStorage" | "sessionStorage", name: string) {
  const key = `curfew.${name}`;
  let fallback: string | null = null;
  return {
    get(): string | null {
      try {
        return fallback ?? window[area].getItem(key);
      } catch {
        return fallback;
      }
    },
    set(value: string | null) {
      try {
        if (value === null) window[area].removeItem(key);
        else window[area].setItem(key, value);
        fallback = null;
      } catch {
        fallback = value;
      }
    },
  };
}
