import { fault } from "../../lib/errors/cufflink-error.ts";
import { Advert, type Offer, type Range } from "../../lib/gen/cufflink/v1/repository.ts";
import { MiB } from "../../lib/limits/defaults.ts";
import { encode } from "../../lib/link/batch.ts";
import { isSecret } from "../../lib/settings/credentials.ts";

const MAX_ADVERT_BYTES = 1 * MiB;
const MAX_RESOURCE_LENGTH = 512;
const MAX_PORT = 65_535;
/** It travels as gRPC metadata, which holds only ASCII. */
const ID = /^[\x21-\x7e]{1,127}$/;
const ADDRESS = /^(?:\[[\da-f:.]{2,45}\]|[\w.-]{1,253}):(\d{1,5})$/i;
const CONTROL = /\p{Cc}/u;

function refuse(problem: string): never {
  throw fault("bad-advert", `the advert is not valid: ${problem}`);
}

export function checkAdvertId(id: string): void {
  if (!ID.test(id)) refuse("its id must be 1 to 127 printable ASCII characters");
}

/** Every handler acts on an advert, so a wrong one stops here. */
export function checkAdvert(advert: Advert | undefined, maxNameLength: number): Advert {
  if (advert === undefined) refuse("the request holds none");
  if (encode(Advert, advert).length > MAX_ADVERT_BYTES) refuse(`it is larger than ${MAX_ADVERT_BYTES} bytes`);
  checkAdvertId(advert.id);
  checkText("its name", advert.name, maxNameLength);
  const port = Number(ADDRESS.exec(advert.address)?.[1]);
  if (!(port >= 1 && port <= MAX_PORT)) refuse("its address must be host:port");
  if (advert.key !== "" && !isSecret(advert.key)) refuse("its key must be 16 to 512 printable ASCII characters");
  const offered = new Set<string>();
  for (const offer of advert.offers) {
    checkOffer(offer, advert.unary, maxNameLength);
    if (offered.has(offer.service)) refuse(`it offers ${offer.service} twice`);
    offered.add(offer.service);
  }
  return advert;
}

function checkOffer({ service, resource, route }: Offer, unary: boolean, maxNameLength: number): void {
  checkText("the name of a service", service, maxNameLength);
  if (resource !== "") checkText(`the resource of ${service}`, resource, MAX_RESOURCE_LENGTH);
  if (resource !== "" && unary) refuse(`${service} has a resource, and a unary server cannot hold branches`);
  if (route === undefined) return;
  checkText(`the routing field of ${service}`, route.field, maxNameLength);
  if (route.ranges.length === 0) refuse(`the route of ${service} has no range`);
  if (route.ranges.some(isBackwards)) refuse(`the route of ${service} has a range that ends before it begins`);
}

function checkText(what: string, text: string, maxLength: number): void {
  if (text === "" || text.length > maxLength || CONTROL.test(text)) {
    refuse(`${what} must be 1 to ${maxLength} characters, with no control character`);
  }
}

/** The field's type is not known here, so this is true only of a range that is empty as numbers and as text. */
function isBackwards({ min, max }: Range): boolean {
  return min !== undefined && max !== undefined && min > max && !(Number(min) <= Number(max));
}
