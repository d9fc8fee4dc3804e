/**
 * Whether a .gitignore covers a file beside it, or a folder if the name ends in a slash.
 * Of Git's wildcards it knows only the star, and takes the others literally.
 */
export function ignores(gitignore: string, name: string): boolean {
  const rules = gitignore.split("\n").map((line) => line.trimEnd());
  const decisive = rules.findLast((rule) => {
    const parts = rule.replace(/^!?(\*\*\/|\/)?/, "").split("*");
    const pattern = parts.map((part) => part.replace(/\W/g, "\\$&")).join("[^/]*");
    return new RegExp(`^${pattern}/?$`).test(name);
  });
  return decisive !== undefined && !decisive.startsWith("!");
}
