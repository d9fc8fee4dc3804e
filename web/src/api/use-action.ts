import { type QueryKey, useMutation, useQueryClient } from "@tanstack/react-query";
import { toast } from "sonner";
import { hasStatus } from "./error.ts";

interface Action<Input, Output> {
  run: (input: Input) => Promise<Output>;
  success: string | ((output: Output) => string);
  /** The title of the error toast. Forms leave it out and show the error beside their fields. */
  failure?: string;
  /** The queries to load again. The default is everything on screen. */
  refresh?: QueryKey;
}

/** A change on the server: it announces its outcome, and stays pending until the page shows the result. */
export function useAction<Output, Input = void>({ run, success, failure, refresh }: Action<Input, Output>) {
  const queryClient = useQueryClient();
  return useMutation({
    mutationFn: run,
    meta: { failure },
    onSuccess(output) {
      if (failure) toast.dismiss(failure);
      toast.success(typeof success === "string" ? success : success(output));
      return queryClient.invalidateQueries({ queryKey: refresh });
    },
    onError(error) {
      // What the page showed is no longer there.
      if (hasStatus(error, 404)) void queryClient.invalidateQueries({ queryKey: refresh });
    },
  });
}
