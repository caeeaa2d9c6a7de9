import type { ServiceDefinition } from "cufflink/client";
import { useMemo } from "react";
import { Code } from "../ui/page.tsx";
import { diff } from "./diff.ts";

export function DiffView({ before, after }: Record<"before" | "after", ServiceDefinition | undefined>) {
  const lines = useMemo(() => diff(before, after), [before, after]);
  return (
    <Code>
      {lines.map(({ sign, text }, index) => {
        const Line = sign === "+" ? "ins" : "del";
        // biome-ignore lint/suspicious/noArrayIndexKey: the lines never move
        return <Line key={index}>{`${sign} ${text}\n`}</Line>;
      })}
    </Code>
  );
}
