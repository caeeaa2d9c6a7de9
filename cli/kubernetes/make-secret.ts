// The chart's Job: make-secret.js NAME KEY... A template that made the values would make new ones at each render.
import { KubernetesApi } from "../../lib/kubernetes/api.ts";
import { ensureSecret } from "../../lib/kubernetes/ensure-secret.ts";

const [name = "", ...keys] = process.argv.slice(2);
const added = await ensureSecret(new KubernetesApi(), name, keys);
console.log(added.length === 0 ? `the Secret ${name} is complete` : `added to the Secret ${name}: ${added.join(", ")}`);
