import { useTranslation } from "react-i18next";
import { Address } from "../../sessions/address.tsx";
import { DeviceLabel } from "../../sessions/device.tsx";
import type { Column } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { Person } from "../person.tsx";
import type { TrackedSession } from "./api.ts";

/** The columns that describe a session in a list that spans users. */
export function useSessionColumns(): Column<TrackedSession>[] {
  const { t } = useTranslation();
  return [
    {
      header: t("common.user"),
      cell: (session) => <Person id={session.userId} name={session.userName} email={session.userEmail} />,
    },
    {
      header: t("sessions.device"),
      cell: (session) => (
        <DeviceLabel session={session}>
          {session.clientId && <span className="detail">{t("sessions.client", { id: session.clientId })}</span>}
        </DeviceLabel>
      ),
    },
    { header: t("sessions.address"), cell: (session) => <Address session={session} /> },
    { header: t("sessions.lastActive"), cell: (session) => <Time value={session.lastActivityAt} /> },
  ];
}
