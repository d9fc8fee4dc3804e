import { useTranslation } from "react-i18next";
import { toast } from "sonner";
import { chooseLanguage, languages } from "../i18n/language.ts";

/** A language's name for itself, which its readers can find whatever the page shows. */
function ownName(language: string) {
  const name = new Intl.DisplayNames(language, { type: "language" }).of(language) ?? language;
  return name.charAt(0).toLocaleUpperCase(language) + name.slice(1);
}

export function LanguageSwitch() {
  const { t, i18n } = useTranslation();
  return (
    <select
      className="language"
      aria-label={t("shell.language")}
      value={i18n.language}
      onChange={async (event) => {
        if (!(await chooseLanguage(event.target.value))) toast.error(t("shell.languageFailed"));
      }}
    >
      {languages.map((language) => (
        <option key={language} value={language} lang={language}>
          {ownName(language)}
        </option>
      ))}
    </select>
  );
}
