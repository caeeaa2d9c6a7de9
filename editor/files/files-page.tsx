import { useState } from "react";
import { definitionsToBulk } from "../../lib/definitions/bulk/writer.ts";
import { definitionsToJson } from "../../lib/definitions/json-writer.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { download } from "../ui/download.ts";
import { SelectField } from "../ui/field.tsx";
import { ErrorNotice } from "../ui/notice.tsx";
import { Page, Section } from "../ui/page.tsx";
import { useAction } from "../ui/use-action.ts";
import { Import } from "./import.tsx";

const WRITERS = { json: definitionsToJson, bulk: definitionsToBulk };
const FORMATS = [
  ["JSON", "json"],
  ["Bulk loader file", "bulk"],
] as const;

export function FilesPage() {
  return (
    <Page title="Import and export">
      <Import />
      <Export />
    </Page>
  );
}

function Export() {
  const { catalog } = useGateway();
  const { packages } = useCatalog();
  const [only, setOnly] = useState("");
  const [format, setFormat] = useState<keyof typeof WRITERS>("json");
  const { run, error } = useAction();
  const save = (): void =>
    run(async () => {
      await catalog.refresh();
      const all = [...catalog.state.services.values()].map(({ definition }) => definition);
      download(
        `${only || "definitions"}.${format}`,
        WRITERS[format](all.filter((each) => only === "" || each.package === only)),
      );
    });
  return (
    <Section title="Export">
      <div className="controls">
        <SelectField
          label="Services"
          options={[["All", ""], ...[...packages.keys()].map((name) => [`Package ${name}`, name] as const)]}
          value={only}
          onChange={setOnly}
        />
        <SelectField label="Format" options={FORMATS} value={format} onChange={setFormat} />
        <button type="button" onClick={save}>
          Download
        </button>
      </div>
      <ErrorNotice error={error} lead="Not exported" />
    </Section>
  );
}
