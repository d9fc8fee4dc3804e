import { useTranslation } from "react-i18next";
import { useFormat } from "../i18n/format.ts";
import type { Origin } from "./types.ts";

function usePlace({ city, country }: Origin) {
  const { t } = useTranslation();
  const format = useFormat();
  const countryName = country && format.country(country);
  return city && countryName ? t("device.place", { city, country: countryName }) : city || countryName;
}

/** A session's address, with its place beneath. */
export function Address({ session }: { session: Origin }) {
  const { t } = useTranslation();
  const place = usePlace(session);
  return (
    <>
      {session.ipAddress ? (
        <code dir="ltr">{session.ipAddress}</code>
      ) : (
        <span className="muted">{t("device.noAddress")}</span>
      )}
      {place && <span className="detail">{place}</span>}
    </>
  );
}

/** A session's place and address on one line. */
export function AddressLine({ session }: { session: Origin }) {
  const place = usePlace(session);
  return (
    <span className="detail">
      {place && <bdi>{place}</bdi>}
      {place && session.ipAddress && " · "}
      {session.ipAddress && <bdi dir="ltr">{session.ipAddress}</bdi>}
    </span>
  );
}
