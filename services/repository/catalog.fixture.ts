import { BufferType, FieldType } from "../../lib/gen/cufflink/v1/buffer.ts";
import { Parameter, ServiceDefinition } from "../../lib/gen/cufflink/v1/definition.ts";
import { Advert, Offer } from "../../lib/gen/cufflink/v1/repository.ts";

const NOTHING = new Uint8Array();

export function definition(name: string, packageName: string, parameters = 1): ServiceDefinition {
  return {
    ...ServiceDefinition.decode(NOTHING),
    name,
    package: packageName,
    inputType: BufferType.FML32,
    outputType: BufferType.FML32,
    parameters: Array.from({ length: parameters }, (_, index) => ({
      ...Parameter.decode(NOTHING),
      name: `A_LONG_FIELD_NAME_${index}`,
      type: FieldType.STRING,
      input: true,
      count: 1,
    })),
  };
}

export function offer(service: string, rest: Partial<Offer> = {}): Offer {
  return { ...Offer.decode(NOTHING), service, ...rest };
}

export function advert(id: string, offers: Offer[] = [offer("ANY")]): Advert {
  return { ...Advert.decode(NOTHING), id, name: "test", address: "127.0.0.1:1", offers };
}
