import { useMutation } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import type { Query } from "../../paths.ts";
import { Button } from "../../ui/button.tsx";
import { useScope } from "../scope.ts";
import { exportEntries } from "./api.ts";

// The browser reads the blob some time after the click.
const keepBlobMs = 60_000;

function download(file: Blob, name: string) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), keepBlobMs);
}

/** Saves every entry that matches `query`, not only the page on screen. */
export function ExportButton({ query }: { query: Query }) {
  const { t } = useTranslation();
  const { tenant } = useScope();
  const save = useMutation({
    mutationFn: () => exportEntries(tenant, query),
    onSuccess: (file) => download(file, `audit-${tenant}-${new Date().toISOString().slice(0, 10)}.csv`),
    meta: { failure: t("audit.exportFailed") },
  });
  return (
    <Button pending={save.isPending} onClick={() => save.mutate()}>
      {t("audit.export")}
    </Button>
  );
}
