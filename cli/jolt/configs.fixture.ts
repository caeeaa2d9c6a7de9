import { formatDiagnostic, Report } from "../../lib/definitions/report.ts";
import { decodeText } from "../../lib/definitions/text.ts";
import { migrate } from "./migrate.ts";

export const PASSWORD = "hunter2";

export const UBBCONFIG = `*RESOURCES
SECURITY  ACL  # who may call
OPTIONS   LAN, MIGRATE
*MACHINES
DEFAULT: MAXWSCLIENTS=100 APPDIR="C:\\shop\\"
"east.example" LMID=EAST
west LMID=WEST
\tMAXWSCLIENTS = 20
*GROUPS
BOOKS LMID=EAST,WEST OPENINFO="Oracle_XA:Acc=P/shop/${PASSWORD}+SesTm=60#1"
*SERVERS
DEFAULT: RESTART=Y CLOPT="-A"
JSL SRVID=1
\tCLOPT="-A -- -n //east.example:8081 -m2 -x 25 -I30 -c RECONNECT -Z 128"
JRAD SRVID=2 CLOPT="-A -- -l 0x000207D07F000001 -c //east.example:8081"
orders SRVID=3 CLOPT="-A -- -U shop/${PASSWORD}"
`;

export const JRLY_CONFIG = `# The relay
LOGDIR=/var/log/relay
ACCESS_LOG=access
LISTEN=//0.0.0.0:4444
CONNECT=one.example:2000, //[::1]:2001
CONNECT=0x000207D27F000001
`;

function fileOf(name: string, content: string | Uint8Array) {
  const report = new Report(name);
  return { report, text: decodeText(Buffer.from(content), report) ?? "" };
}

/** After an error there are no values, and no account. */
export function migrated(ubbconfig: string | Uint8Array, jrly?: string | Uint8Array) {
  const files = [fileOf("ubb", ubbconfig), ...(jrly === undefined ? [] : [fileOf("jrly", jrly)])];
  const migration = migrate(files[0], files[1]);
  const said = files.flatMap(({ report }) => report.diagnostics().map(formatDiagnostic)).join("\n");
  if (files.some(({ report }) => report.errorCount > 0)) return { said };
  // biome-ignore lint/suspicious/noExplicitAny: the chart's schema gives the type.
  return { said, values: migration.values() as any, account: migration.account() };
}
