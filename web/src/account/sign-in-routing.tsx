import { useEffect } from "react";
import { Redirect } from "wouter";
import { useConfig } from "../api/session.ts";
import { paths, withQuery } from "../paths.ts";
import { Loading } from "../ui/states.tsx";
import { useQueryString } from "../use-query-string.ts";
import { ExternalSignIn } from "./external-sign-in.tsx";
import { isOwnPage, returnPath } from "./return-path.ts";
import { SignInPage, SignUpPage } from "./sign-in-pages.tsx";

/** Takes the place of a page that needs a session, and leads back to it after sign-in. */
export function ToSignIn() {
  const here = location.pathname + location.search;
  // An app behind Curfew may own /signin, so external sign-in never routes there within this app.
  if (useConfig().signIn === "external") return <ExternalSignIn returnTo={here} />;
  return <Redirect to={withQuery(paths.signIn, { next: here === paths.security ? null : here })} replace />;
}

/** What /signin and /signup show. */
export function EntryPage({ signedIn, signUp }: { signedIn: boolean; signUp: boolean }) {
  const config = useConfig();
  const next = useQueryString().get("next");
  const returnTo = returnPath(next);

  if (signedIn) return isOwnPage(returnTo) ? <Redirect to={returnTo} replace /> : <Leave to={returnTo} />;
  if (config.signIn === "external") return <ExternalSignIn returnTo={returnTo} />;
  if (!signUp) return <SignInPage next={next} />;
  return config.signUp ? <SignUpPage next={next} /> : <Redirect to={withQuery(paths.signIn, { next })} replace />;
}

function Leave({ to }: { to: string }) {
  useEffect(() => location.replace(to), [to]);
  return <Loading />;
}
