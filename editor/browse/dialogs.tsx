import { useState } from "react";
import { nameProblem } from "../../lib/definitions/validate.ts";
import { defaultLimits } from "../../lib/limits/defaults.ts";
import { editsOf, REMOVE, type Service } from "../catalog/catalog.ts";
import { navigate } from "../routing/route.ts";
import { useCatalog, useGateway } from "../session/gateway.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/field.tsx";
import { plural } from "../ui/format.ts";
import { countParameters } from "./search.ts";

const MAX_NAMES_LISTED = 12;

/** Adds a package, or with `old` renames one. */
export function PackageNameDialog({ old, onClose }: { old?: string; onClose(): void }) {
  const { catalog } = useGateway();
  const { packages } = useCatalog();
  const [name, setName] = useState(old ?? "");
  const problem = packages.has(name) ? "is taken" : nameProblem(name, defaultLimits);
  const submit = async (): Promise<void> => {
    const services = editsOf(packages.get(old ?? "") ?? [], { $case: "moveTo", value: name });
    await catalog.edit({ addPackages: [name], services, removePackages: old === undefined ? [] : [old] });
    navigate("packages", name);
  };
  const [title, action] = old === undefined ? ["New package", "Add"] : ["Rename the package", "Rename"];
  return (
    <Dialog {...{ title, action, onClose }} invalid={problem !== undefined} onSubmit={submit}>
      <TextField
        label="Package name"
        value={name}
        onChange={setName}
        problem={problem && name !== (old ?? "") ? `The name ${problem}.` : undefined}
      />
    </Dialog>
  );
}

export function MoveDialog({
  services,
  from,
  onClose,
}: {
  services: readonly Service[];
  from: string;
  onClose(): void;
}) {
  const { catalog } = useGateway();
  const others = [...useCatalog().packages.keys()].filter((name) => name !== from);
  const [to, setTo] = useState(others[0]);
  const submit = () =>
    catalog.edit({ services: editsOf(services, { $case: "moveTo", value: to ?? "" }) }).then(onClose);
  return (
    <Dialog
      title={`Move ${plural(services.length, "service")}`}
      action="Move"
      invalid={to === undefined}
      onSubmit={submit}
      onClose={onClose}
    >
      {to === undefined ? (
        <p>There is no other package. Add one first.</p>
      ) : (
        <SelectField label="To package" options={others.map((name) => [name, name])} value={to} onChange={setTo} />
      )}
    </Dialog>
  );
}

interface DeleteProps {
  services: readonly Service[];
  /** The package that goes too. */
  packageName?: string;
  onDeleted(): void;
  onClose(): void;
}

export function DeleteDialog({ packageName, onDeleted, onClose, ...props }: DeleteProps) {
  const { catalog } = useGateway();
  // As they were when it opened, so that nothing goes that the admin has not been shown.
  const [services] = useState(props.services);
  const removePackages = packageName === undefined ? [] : [packageName];
  const parameters = services.reduce((sum, { definition }) => sum + countParameters(definition), 0);
  const exported = services.filter(({ definition }) => definition.exported).length;
  const names = services.slice(0, MAX_NAMES_LISTED).map(({ name }) => name);
  const subject =
    packageName === undefined ? (services.length === 1 ? names[0] : "these services") : `package ${packageName}`;
  const submit = () => catalog.edit({ services: editsOf(services, REMOVE), removePackages }).then(onDeleted);
  return (
    <Dialog title={`Delete ${subject}?`} action="Delete" danger onSubmit={submit} onClose={onClose}>
      {services.length === 0 ? (
        <p>It holds no services.</p>
      ) : (
        <>
          <p>
            This deletes {plural(services.length, "service")} with {plural(parameters, "parameter")}:{" "}
            <code>{names.join(", ")}</code>
            {services.length > names.length && ` and ${services.length - names.length} more`}.
          </p>
          <p>
            {exported > 0 && `Calls of ${plural(exported, "exported service")} will fail from then on. `}
            History can restore a deleted service.
          </p>
        </>
      )}
    </Dialog>
  );
}
