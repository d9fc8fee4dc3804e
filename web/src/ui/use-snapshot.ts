import { useState } from "react";

/**
 * Gives `latest`, but holds it still while a dialog is open, so that a reload behind the dialog cannot change what it
 * says or sends. The second result goes on the dialog's ConfirmButton.
 */
export function useSnapshot<T>(latest: T) {
  const [held, setHeld] = useState<{ value: T }>();
  const dialog = { onOpen: () => setHeld({ value: latest }), onClose: () => setHeld(undefined) };
  return [held ? held.value : latest, dialog] as const;
}
