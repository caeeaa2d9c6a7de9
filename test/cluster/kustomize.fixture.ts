import { writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { packagePath } from "../../lib/part/package.ts";
import { scratchFolder } from "../harness/index.ts";
import { type Namespace, REPOSITORY, STAND_INS, TAG } from "./namespace.fixture.ts";

/** Applies a folder of k8s/ through an overlay that changes only its namespace and its images. */
export function applyFolder(namespace: Namespace, folder: string): Promise<string> {
  const overlay = scratchFolder();
  const stores = Object.values(STAND_INS).map((image) => {
    const [newName = "", newTag] = image.split(":");
    return { name: newName.replace("localhost/", ""), newName, newTag };
  });
  const kustomization = {
    namespace: namespace.name,
    resources: [relative(overlay, packagePath(folder))],
    images: [{ name: "cufflink", newName: REPOSITORY, newTag: TAG }, ...stores],
  };
  writeFileSync(join(overlay, "kustomization.yaml"), JSON.stringify(kustomization));
  return namespace.kubectl("apply", "-k", overlay);
}
