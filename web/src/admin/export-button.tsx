import { useMutation } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { toast } from "sonner";
import { send } from "../api/http.ts";
import type { Query } from "../paths.ts";
import { Button } from "../ui/button.tsx";
import { dayOf } from "./period.tsx";
import { useScope } from "./scope.ts";

const routes = {
  audit: "/api/v1/auth/logs.csv",
  sessions: "/api/admin/sessions.csv",
  "sign-ins": "/api/admin/sign-ins.csv",
};

/** Joins the parts in which the server hands out a long list. */
async function fetchAll(path: string, tenant: string, query: Query): Promise<Blob> {
  const parts: Blob[] = [];
  let cursor: string | null = "start";
  do {
    const response = await send("GET", path, { tenant, query: { ...query, cursor } });
    parts.push(await response.blob());
    cursor = response.headers.get("X-Next-Cursor");
  } while (cursor);
  return new Blob(parts, { type: "text/csv" });
}

// The browser reads the blob some time after the click.
const keepBlobMs = 60_000;

function download(file: Blob, name: string) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), keepBlobMs);
}

/** Saves every row of `list` that matches `query`, not only the page on screen. */
export function ExportButton({ list, query }: { list: keyof typeof routes; query: Query }) {
  const { t } = useTranslation();
  const { tenant } = useScope();
  const failure = t("audit.exportFailed");
  const save = useMutation({
    mutationFn: () => fetchAll(routes[list], tenant, query),
    onSuccess(file) {
      toast.dismiss(failure);
      download(file, `${list}-${tenant}-${dayOf(new Date())}.csv`);
    },
    meta: { failure },
  });
  return (
    <Button pending={save.isPending} onClick={() => save.mutate()}>
      {t("audit.export")}
    </Button>
  );
}
