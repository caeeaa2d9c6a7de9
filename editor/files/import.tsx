import type { Session } from "cufflink/client";
import { type DragEvent, useCallback, useDeferredValue, useState } from "react";
import { isKnownEncoding } from "../../lib/definitions/text.ts";
import { nameProblem } from "../../lib/definitions/validate.ts";
import type { LoadSummary } from "../../lib/gen/cufflink/v1/repository.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { sendLoad } from "../../sdk/client/send-load.ts";
import { useGateway } from "../session/gateway.ts";
import { TextField } from "../ui/field.tsx";
import { Empty, ErrorNotice } from "../ui/notice.tsx";
import { Section } from "../ui/page.tsx";
import { useAction, useLoaded } from "../ui/use-action.ts";
import { Changes, countsOf, Findings } from "./preview.tsx";
import { readFiles, type Source } from "./read-files.ts";

export function Import() {
  const [source, setSource] = useState<Source>({ files: [], packageName: "", encoding: "" });
  const [applied, setApplied] = useState<LoadSummary>();
  const [dragging, setDragging] = useState(false);
  const { files, packageName, encoding } = source;
  const badPackage = packageName === "" ? undefined : nameProblem(packageName, defaultLimits);
  const badEncoding = encoding !== "" && !isKnownEncoding(encoding);
  const choose = (chosen: Iterable<File>, summary?: LoadSummary): void => {
    setSource({ ...source, files: [...chosen] });
    setApplied(summary);
  };
  const onDrag = (event: DragEvent): void => {
    event.preventDefault();
    setDragging(event.type === "dragover");
    if (event.type === "drop") choose(event.dataTransfer.files);
  };
  return (
    <Section title="Import">
      <label className={dragging ? "drop over" : "drop"} onDragOver={onDrag} onDragLeave={onDrag} onDrop={onDrag}>
        <strong>
          {files.length > 0 ? files.map(({ name }) => name).join(", ") : "Drop files here, or choose them"}
        </strong>
        <span className="muted">
          Bulk loader, metadata, jrepository or JSON files, together with any field tables and VIEW files
        </span>
        <input
          type="file"
          multiple
          className="unseen"
          onChange={({ target }) => {
            choose(target.files ?? []);
            // Otherwise the same file could not be chosen again once it has been put right.
            target.value = "";
          }}
        />
      </label>
      <div className="controls">
        <TextField
          label="Into package"
          placeholder="As the files say"
          value={packageName}
          problem={badPackage && `The name ${badPackage}.`}
          onChange={(packageName) => setSource({ ...source, packageName })}
        />
        <TextField
          label="Encoding"
          placeholder="Told from each file"
          value={encoding}
          problem={badEncoding ? "Not a known encoding." : undefined}
          onChange={(encoding) => setSource({ ...source, encoding })}
        />
      </div>
      {applied && (
        <p className="notice good" role="status">
          Imported: {countsOf(applied)}.
        </p>
      )}
      {files.length > 0 && !badPackage && !badEncoding && (
        <Preview source={source} onApplied={(summary) => choose([], summary)} />
      )}
    </Section>
  );
}

/** The parts of two loads must not mix on the session's one stream. */
let lastLoad: Promise<unknown> = Promise.resolve();

function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = lastLoad.then(work);
  lastLoad = result.catch(() => {});
  return result;
}

async function plan(session: Session, source: Source) {
  const { services, findings } = await readFiles(source);
  if (services === undefined) return { source, findings };
  const load = { services, packages: source.packageName ? [source.packageName] : [], author: "", dryRun: true };
  return { source, findings, load, summary: await inTurn(() => sendLoad(session, load)) };
}

function Preview({ onApplied, ...props }: { source: Source; onApplied(summary: LoadSummary): void }) {
  const { session, catalog } = useGateway();
  const source = useDeferredValue(props.source);
  const [round, setRound] = useState(0);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new round is the reason to compare again
  const { value, error } = useLoaded(useCallback(() => plan(session, source), [session, source, round]));
  const applying = useAction();
  if (error !== undefined) return <ErrorNotice error={error} lead="Cannot import" />;
  if (value?.source !== props.source) return <Empty>Checking the files…</Empty>;
  const { findings, load, summary } = value;
  if (load === undefined) return <Findings findings={findings} />;

  const apply = async (): Promise<void> => {
    if (JSON.stringify(await inTurn(() => sendLoad(session, load))) !== JSON.stringify(summary)) {
      setRound(round + 1);
      throw new Error("the repository has changed meanwhile. Look at the changes again");
    }
    const result = await inTurn(() => sendLoad(session, { ...load, dryRun: false }));
    await catalog.refresh().catch(() => {});
    onApplied(result);
  };
  const changesNothing = summary.added.length + summary.changed.length + summary.removed.length === 0;
  return (
    <>
      <Findings findings={findings} />
      <Changes
        summary={summary}
        packages={[...new Set([...load.packages, ...load.services.map((each) => each.package)])]}
      />
      <ErrorNotice error={applying.error} lead="Not imported" />
      <div className="inline">
        <button
          type="button"
          className="primary"
          disabled={changesNothing}
          aria-disabled={applying.busy}
          onClick={() => applying.run(apply)}
        >
          {applying.busy ? "Applying…" : "Apply"}
        </button>
      </div>
    </>
  );
}
