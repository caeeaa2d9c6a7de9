import { useState } from "react";
import { hrefOf } from "../routing/route.ts";
import { useCatalog } from "../session/gateway.ts";
import { plural } from "../ui/format.ts";
import { Empty } from "../ui/notice.tsx";
import { Page, Table } from "../ui/page.tsx";
import { PackageNameDialog } from "./dialogs.tsx";

export function PackagesPage() {
  const { packages, services } = useCatalog();
  const [adding, setAdding] = useState(false);
  const actions = (
    <>
      <button type="button" onClick={() => setAdding(true)}>
        New package
      </button>
      <a className="button primary" href={hrefOf("new")}>
        New service
      </a>
    </>
  );
  return (
    <Page title="Packages" facts={<span className="muted">{plural(services.size, "service")}</span>} actions={actions}>
      <div className="card">
        {packages.size === 0 ? (
          <Empty>
            The repository is empty. Add a service, or <a href={hrefOf("files")}>import a file</a>.
          </Empty>
        ) : (
          <Table columns={["Package", "#Services", "#Exported", "#With a server"]}>
            {[...packages].map(([name, members]) => (
              <tr key={name}>
                <td>
                  <a href={hrefOf("packages", name)}>{name}</a>
                </td>
                <td className="number">{members.length}</td>
                <td className="number">{members.filter(({ definition }) => definition.exported).length}</td>
                <td className="number">{members.filter(({ servers }) => servers > 0).length}</td>
              </tr>
            ))}
          </Table>
        )}
      </div>
      {adding && <PackageNameDialog onClose={() => setAdding(false)} />}
    </Page>
  );
}
