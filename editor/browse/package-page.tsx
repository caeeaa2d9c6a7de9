import { useState } from "react";
import { editsOf, type Service } from "../catalog/catalog.ts";
import { hrefOf, navigate } from "../routing/route.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { CheckField } from "../ui/field.tsx";
import { plural } from "../ui/format.ts";
import { Empty, ErrorNotice } from "../ui/notice.tsx";
import { Page, Table } from "../ui/page.tsx";
import { useAction } from "../ui/use-action.ts";
import { useShown } from "../ui/use-shown.tsx";
import { DeleteDialog, MoveDialog, PackageNameDialog } from "./dialogs.tsx";
import { countParameters } from "./search.ts";
import { ExportBadge, ServersBadge } from "./service-facts.tsx";

const ROWS_AT_FIRST = 200;

export function PackagePage({ name }: { name: string }) {
  const services = useCatalog().packages.get(name);
  const [dialog, setDialog] = useState<"rename" | "delete">();
  const close = (): void => setDialog(undefined);
  const actions = services && (
    <>
      <button type="button" onClick={() => setDialog("rename")}>
        Rename
      </button>
      <button type="button" onClick={() => setDialog("delete")}>
        Delete package
      </button>
      <a className="button primary" href={hrefOf("new", name)}>
        New service
      </a>
    </>
  );
  return (
    <Page title={name} facts={<span className="muted">Package</span>} actions={actions}>
      <div className="card stack">
        {services?.length ? (
          <Services packageName={name} services={services} />
        ) : (
          <Empty>{services ? "This package has no services yet." : "There is no package of this name."}</Empty>
        )}
      </div>
      {dialog === "rename" && <PackageNameDialog old={name} onClose={close} />}
      {dialog === "delete" && (
        <DeleteDialog packageName={name} services={services ?? []} onDeleted={() => navigate()} onClose={close} />
      )}
    </Page>
  );
}

function Services({ packageName, services }: { packageName: string; services: readonly Service[] }) {
  const [picked, setPicked] = useState<readonly string[]>([]);
  const [shown, more] = useShown(services, ROWS_AT_FIRST);
  const names = new Set(picked);
  const pick = (name: string, on: boolean): void =>
    setPicked(on ? [...picked, name] : picked.filter((one) => one !== name));
  return (
    <>
      <Toolbar
        packageName={packageName}
        services={services}
        chosen={services.filter(({ name }) => names.has(name))}
        onPick={setPicked}
      />
      <Table columns={["Service", "State", "Offered by", "#Parameters"]}>
        {shown.map((service) => (
          <tr key={service.name}>
            <td>
              <div className="inline">
                <CheckField
                  label={`Select ${service.name}`}
                  bare
                  value={names.has(service.name)}
                  onChange={(on) => pick(service.name, on)}
                />
                <a href={hrefOf("services", service.name)}>{service.name}</a>
                <span className="muted one-line">{service.definition.description}</span>
              </div>
            </td>
            <td>
              <ExportBadge service={service} />
            </td>
            <td>
              <ServersBadge service={service} />
            </td>
            <td className="number">{countParameters(service.definition)}</td>
          </tr>
        ))}
      </Table>
      {more}
    </>
  );
}

interface ToolbarProps {
  packageName: string;
  services: readonly Service[];
  chosen: readonly Service[];
  onPick(names: readonly string[]): void;
}

function Toolbar({ packageName, services, chosen, onPick }: ToolbarProps) {
  const { catalog } = useGateway();
  const [dialog, setDialog] = useState<"move" | "delete">();
  const { run, error } = useAction();
  const close = (): void => setDialog(undefined);
  const setExported = (value: boolean): void =>
    run(() => catalog.edit({ services: editsOf(chosen, { $case: "setExported", value }) }));
  const actions = {
    Export: () => setExported(true),
    Unexport: () => setExported(false),
    Move: () => setDialog("move"),
    Delete: () => setDialog("delete"),
  };
  return (
    <>
      <div className="heading toolbar">
        <CheckField
          label="Select all"
          value={chosen.length === services.length}
          onChange={(on) => onPick(on ? services.map(({ name }) => name) : [])}
        />
        <span className="muted">
          {chosen.length} of {plural(services.length, "service")}
        </span>
        <div className="actions">
          {Object.entries(actions).map(([label, act]) => (
            <button key={label} type="button" disabled={chosen.length === 0} onClick={act}>
              {label}
            </button>
          ))}
        </div>
      </div>
      <ErrorNotice error={error} />
      {dialog === "move" && <MoveDialog services={chosen} from={packageName} onClose={close} />}
      {dialog === "delete" && <DeleteDialog services={chosen} onDeleted={close} onClose={close} />}
    </>
  );
}
