-- What each user's language was before its recent changes, which may be an intruder's.
-- Warnings are written in these languages too, and securing the account restores the first.
create table curfew_language_change (
  user_id text not null primary key,
  -- The user's preferredLocale column, and their row of curfew_language, as they were.
  old_locale text,
  old_language text,
  -- Each language that has been chosen since, followed by a space.
  chosen text not null,
  -- The latest change, in Unix milliseconds.
  changed_at integer not null
) without rowid;
create index curfew_language_change_changed on curfew_language_change (changed_at);
